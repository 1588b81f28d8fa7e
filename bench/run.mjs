// Prints the figures of docs/performance.md beside their targets, and exits with 1 if a target is missed.
import { existsSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { plainServer } from '../test/support/server.mjs';
import { compare } from './measures/compare.mjs';
import { edits } from './measures/edits.mjs';
import { gateway } from './measures/gateway.mjs';
import { cases, dumps, tables } from './measures/growth.mjs';
import { isolation } from './measures/isolation.mjs';
import { latency } from './measures/latency.mjs';
import { mutants } from './measures/mutants.mjs';
import { js, sql } from './measures/suites.mjs';
import { markdownRow } from './verdict.mjs';
import { readCases } from './workload.mjs';

const MEASURES = { sql, js, latency, edits, isolation, cases, tables, gateway, dumps, mutants, compare };
const USAGE = `Usage: npm run bench -- FOLDER [${Object.keys(MEASURES).join('|')}]… [--cases N] [--rounds N]
FOLDER holds online-retail.csv.gz; see cases/README.md.`;

const options = { cases: { type: 'string', default: '1000' }, rounds: { type: 'string', default: '3' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [given = '', ...named] = positionals;
const folder = resolve(process.env.INIT_CWD ?? '.', given);
const [count, rounds] = [Number(values.cases), Number(values.rounds)];
const understood = named.every((name) => Object.hasOwn(MEASURES, name)) && count >= 2 && rounds >= 1;
if (!understood || !existsSync(join(folder, 'online-retail.csv.gz'))) {
  console.error(USAGE);
  process.exit(3);
}

const server = await plainServer(existsSync('/dev/shm') ? '/dev/shm' : undefined);
server.sql(`alter system set full_page_writes = off; alter system set synchronous_commit = off;
  select pg_reload_conf();`);
const everyCase = readCases(folder);
const setting = { server, everyCase, cases: everyCase.slice(0, count), rounds };
const lines = setting.cases.reduce((sum, each) => sum + each.lines, 0);
console.log(`${setting.cases.length} cases with ${lines} invoice lines; medians of ${rounds} rounds.`);
console.log(`${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.versions.node};`);
console.log(`PostgreSQL ${server.sql('show server_version')}.\n`);
console.log('| measure | figures | ratio | target | |\n|---|---|---|---|---|');
for (const name of named.length > 0 ? named : Object.keys(MEASURES)) {
  for (const line of await MEASURES[name](setting)) {
    console.log(markdownRow(line));
    if (!line.met) process.exitCode = 1;
  }
}
