// The peers that are psql scripts: the floor, and pg_regress.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { project } from '../test/support/project.mjs';
import { pgBin, programPath } from '../test/support/server.mjs';
import { timeProcess } from './timing.mjs';
import { RESULT, SCHEMA, STAGES, VACUUM } from './workload.mjs';

const CASES_PER_VACUUM = 25;

function scriptOf({ buyer, fixtures }, index) {
  const copies = Object.entries(fixtures).map(([table, text]) =>
    text.replace(/^.*/, (header) => `copy ${table} (${header.split('\t')}) from stdin;`).concat('\\.'),
  );
  return [
    'begin;',
    'set local session_replication_role = replica;',
    ...copies,
    'set local session_replication_role = origin;',
    `select work_out_rebate(${buyer});`,
    ...Object.values(STAGES).map((query) => `${query} order by 1, 2;`),
    `${RESULT};`,
    'rollback;',
    (index + 1) % CASES_PER_VACUUM === 0 ? `${VACUUM};\n` : '',
  ].join('\n');
}

/** Every golden file's row of results must be in what a peer printed. */
function checkResults(output, blessed, cases) {
  const rows = new Set(output.replaceAll(' ', '').split('\n'));
  for (const { name } of cases) {
    const row = blessed.read(`golden/rebate/${name}.txt`).trimEnd().split('\n').at(-1);
    assert.ok(rows.has(row.replaceAll(' ', '')), `a peer's result for ${name} is not ${row}`);
  }
}

/** One session that loads, runs, selects and rolls back, and compares nothing. */
export async function floor(server, cases, blessed) {
  const { url } = server.createDatabase(SCHEMA);
  const folder = project({ 'all.sql': cases.map(scriptOf).join('') });
  const flags = ['-XqAt', '--set=ON_ERROR_STOP=1', '--file=all.sql', '--output=all.out', url];
  const run = () => timeProcess([programPath('psql'), ...flags], { cwd: folder.root });
  await run();
  checkResults(folder.read('all.out'), blessed, cases);
  return run;
}

/** Two pg_regress processes at once, each with half of the cases and a database that exists already. */
export async function pgRegress(server, cases, blessed) {
  const pgxs = execFileSync(programPath('pg_config'), ['--pgxs'], { encoding: 'utf8' }).trim();
  const halves = [0, 1].map(async (parity) => {
    const own = cases.filter((_, index) => index % 2 === parity);
    const folder = project({ schedule: own.map(({ name }) => `test: ${name}\n`).join('') });
    for (const [index, each] of own.entries()) {
      folder.write({ [`sql/${each.name}.sql`]: scriptOf(each, index), [`expected/${each.name}.out`]: '' });
    }
    const command = [
      join(pgxs, '..', '..', 'test', 'regress', 'pg_regress'),
      ...['--use-existing', `--bindir=${pgBin}`, '--schedule=schedule', '--user=postgres'],
      ...[`--host=${server.host}`, `--port=${server.port}`, `--dbname=${server.createDatabase(SCHEMA).name}`],
    ];
    await timeProcess(command, { cwd: folder.root, exits: 1 });
    const results = Object.entries(folder.files('results'));
    folder.write(Object.fromEntries(results.map(([path, text]) => [path.replace('results', 'expected'), text])));
    checkResults(results.map(([, text]) => text).join(''), blessed, own);
    return () => timeProcess(command, { cwd: folder.root });
  });
  const runs = await Promise.all(halves);
  return async () => ({ ms: Math.max(...(await Promise.all(runs.map((run) => run()))).map(({ ms }) => ms)) });
}
