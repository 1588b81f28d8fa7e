// Runs the test files named on the command line, or all of them (Node 20's `--test` takes no glob), and ends by naming
// the tests that were skipped. With --no-skips, a skipped test fails the run, unless it needs a newer PostgreSQL: CI
// runs those on the newest.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import glob from 'fast-glob';
import { scratchDir } from './support/scratch.mjs';

const { values, positionals } = parseArgs({ options: { 'no-skips': { type: 'boolean' } }, allowPositionals: true });
const files = positionals.length > 0 ? positionals : glob.sync('test/**/*.test.mjs').sort();
const skipsFile = join(scratchDir(), 'skips.txt');
const flags = [
  '--enable-source-maps',
  '--test',
  `--test-concurrency=${availableParallelism()}`,
  '--test-reporter=spec',
  '--test-reporter-destination=stdout',
  `--test-reporter=${new URL('support/skips-reporter.mjs', import.meta.url)}`,
  `--test-reporter-destination=${skipsFile}`,
];
// A cache of this run's own: one left by an earlier build could hide a change in how schemas are built.
const env = { GOLDSTAGE_TEST_CACHE_DIR: join(scratchDir(), 'cache'), ...process.env };
const { status } = spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit', env });

const skips = readFileSync(skipsFile, 'utf8');
if (skips !== '') console.log(`\nSkipped:\n${skips}`);
const needsNewerServer = (line) => /came with PostgreSQL \d+$/.test(line);
const forbidden = values['no-skips'] ? skips.split('\n').filter((line) => line !== '' && !needsNewerServer(line)) : [];
if (forbidden.length > 0) console.log(`--no-skips forbids ${forbidden.length} of these.`);
process.exitCode = status === 0 && forbidden.length === 0 ? 0 : 1;
