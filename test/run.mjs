// Runs the test files named on the command line, or all of them. Node 20's `--test` takes no glob.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import glob from 'fast-glob';

const named = process.argv.slice(2);
const files = named.length > 0 ? named : glob.sync('test/**/*.test.mjs').sort();
const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`];
process.exit(spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit' }).status ?? 1);
