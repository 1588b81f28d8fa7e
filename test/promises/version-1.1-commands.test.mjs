import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { suite } from '../support/project.mjs';
import { changePrices, storedProject } from './stored-1.1.mjs';

const RUNNING = '--root --engine --database-url --jobs --isolation --timeout';
const REPORTING = '--json --junit --html --verbose';
const FLAGS = {
  adopt: `--from --sql --command --take --param --schema --keep --now --allow --unfenced --max-rows
    --root --engine --timeout`,
  compare: `--against --from --each --max-rows --save --tag --shard --bail ${RUNNING} ${REPORTING}`,
  mutate: `--file --since --min-score --json --html --tag ${RUNNING}`,
  export: '--each',
  redundant: '--coverage-only',
  shrink: '--against',
};

test('the commands keep the flags of version 1.1', () => {
  const stored = storedProject();
  for (const [command, flags] of Object.entries(FLAGS)) {
    const help = stored.cli(command, '--help').exits(0);
    for (const flag of flags.split(/\s+/)) help.prints(new RegExp(`^  (-\\w, )?${flag} `, 'm'));
  }
});

test('the name of a new command still runs a suite of that name', () => {
  const stored = storedProject().write({
    'cases/compare/suite.ts': suite("run: () => 'same'"),
    'cases/compare/a/case.json': {},
    'golden/compare/a.txt': 'same\n',
  });
  assert.deepEqual(stored.run('compare').exits(0).ids(), ['compare/a']);
});

test("mutate writes Stryker's report, and exits by the score", needs('git'), () => {
  const stored = storedProject();
  stored.exec('git', 'init', '--quiet');
  stored.exec('git', 'add', 'db');
  stored.exec('git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--message', 'Bill');
  stored.edit('db/2_routines.sql', 'rate end', 'rate end as cents');
  const scope = ['--file', 'db/2_routines.sql', '--since', 'HEAD'];
  const { report } = stored.run('mutate', 'bills/large', ...scope, '--min-score', '100').exits(1);
  const { mutants } = report.files['db/2_routines.sql'];
  const statusesOf = (kind) => mutants.filter(({ mutatorName }) => mutatorName === kind).map(({ status }) => status);
  assert.deepEqual([statusesOf('Boundary'), statusesOf('Negation')], [['Survived'], ['Killed']]);
  changePrices(stored).cli('mutate', 'bills/small').exits(2);
});

test('redundant keeps the fields of version 1.1', () => {
  const { report } = storedProject().run('redundant', 'bills/small', '--coverage-only').exits(0);
  const { emptyStages, untried, warnings, unreached } = report;
  assert.deepEqual({ emptyStages, untried, warnings }, { emptyStages: [], untried: [], warnings: [] });
  assert.deepEqual(unreached, [{ file: 'db/2_routines.sql', line: 2, endLine: 2 }]);
});

test('shrink --against keeps the difference between two revisions', () => {
  const stored = storedProject().edit('db/2_routines.sql', '- 50', '- 60');
  stored.cli('shrink', 'bills/large', '--against', storedProject().root).exits(0);
  assert.match(stored.read('cases/bills/large-small/fixtures/readings.csv'), /^customer_id,day,units\n3,[^,]+,200\n$/);
});
