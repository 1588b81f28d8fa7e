import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { digestOf } from '../../dist/system/digest.js';
import { cases, packageRoot, project, suite } from '../support/project.mjs';

const SUMS = {
  'schema.sql': 'create table t (n int);',
  'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select sum(n) from t' }`),
  'cases/s/right/fixtures/t.csv': 'n\n1\n',
  'cases/s/wrong/fixtures/t.csv': 'n\n2\n',
  'golden/s/right.txt': 'sum\n1\n',
  'golden/s/wrong.txt': 'sum\n3\n',
};

/**
 * Runs `body` in a program of its own, and returns what that returns. The program must end by itself with code 0, so
 * nothing may be left running, and goldstage must not have printed or listened for a signal.
 */
function call(shop, body) {
  shop.write({
    'main.mjs': `
      import { openProject, run } from 'goldstage/api';
      const traces = [];
      const print = process.stdout.write.bind(process.stdout);
      process.stdout.write = process.stderr.write = (text) => traces.push(String(text));
      process.on('newListener', (name) => String(name).startsWith('SIG') && traces.push(name));
      const failureOf = (promise) => promise.then(() => 'resolved', (error) => error.name + ': ' + error.message);
      const answer = await (async () => { ${body} })();
      process.on('exit', () => print(JSON.stringify({ answer, traces })));`,
  });
  const { answer, traces } = JSON.parse(shop.exec(process.execPath, 'main.mjs'));
  assert.deepEqual(traces, []);
  return answer;
}

test('run gives the report of the command, for two projects at once, and blesses only what is selected', () => {
  const shop = project(SUMS);
  const other = project({ ...SUMS, 'golden/s/right.txt': 'sum\n7\n' });
  const { reports, heard } = call(
    shop,
    `const heard = [];
    const onCase = async ({ id }) => heard.push(await new Promise((resolve) => setTimeout(resolve, 300, id)));
    const blessing = { root: ${JSON.stringify(other.root)}, filters: ['wrong'], update: true, jobs: 1 };
    return { reports: await Promise.all([run({ onCase }), run(blessing)]), heard: heard.toSorted() };`,
  );
  const untimed = (report) => JSON.stringify(report, (key, value) => (key.endsWith('Ms') ? 0 : value));
  assert.equal(untimed(reports[0]), untimed(shop.run().exits(1).report));
  assert.deepEqual(heard, ['s/right', 's/wrong']);
  assert.deepEqual(other.files('golden'), { 'golden/s/right.txt': 'sum\n7\n', 'golden/s/wrong.txt': 'sum\n2\n' });
});

test('an open project runs cases at once, and refuses an unknown id and any run after close', () => {
  const answer = call(
    project(SUMS),
    `const project = await openProject();
    const reports = await Promise.all(Array(8).fill(project.cases).flat().map(project.run));
    const unknown = [await failureOf(project.run('s/rihgt')), await failureOf(project.run())];
    const pending = failureOf(project.run('s/right'));
    await Promise.all([project.close(), project.close()]);
    const closed = [await pending, await failureOf(project.run('s/right'))];
    return { verdicts: reports.map(({ id, status }) => id + ' ' + status), unknown, closed };`,
  );
  assert.deepEqual(answer.verdicts, Array(8).fill(['s/right pass', 's/wrong fail']).flat());
  assert.deepEqual(answer.unknown, [
    'UsageError: There is no case "s/rihgt". Did you mean "s/right"?',
    'UsageError: project.run() takes an id from project.cases, not undefined.',
  ]);
  for (const failure of answer.closed) assert.match(failure, /^UsageError: The project was closed/);
});

test("a run that is aborted at any moment rejects with the signal's reason, blesses nothing and leaves nothing", () => {
  const shop = project({
    'schema.sql': 'create table t (n int);',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run() { for (;;); }`),
    ...cases('s', { a: {}, b: {}, c: {} }),
  });
  const failures = call(
    shop,
    `const failures = [await failureOf(run({ update: true, signal: AbortSignal.abort(new Error('enough')) }))];
    for (const delay of [0, 5, 100, 300, 600, 1500]) {
      const stopping = new AbortController();
      setTimeout(() => stopping.abort(new Error('enough')), delay);
      failures.push(await failureOf(run({ update: true, signal: stopping.signal })));
    }
    return failures;`,
  );
  assert.deepEqual(failures, Array(7).fill('Error: enough'));
  assert.deepEqual(shop.files('golden'), {});
});

test('an onCase that throws or rejects fails the run with its error', () => {
  const shop = project({ 'cases/s/suite.ts': suite(`run: () => 'ok'`), ...cases('s', { a: {}, b: {}, c: {} }) });
  const failures = call(
    shop,
    `const refuse = () => { throw new RangeError('no'); };
    return [await failureOf(run({ onCase: refuse })), await failureOf(run({ onCase: async () => refuse() }))];`,
  );
  assert.deepEqual(failures, ['RangeError: no', 'RangeError: no']);
});

test('a wrong option is refused by name, before anything runs', () => {
  const shop = project(SUMS);
  const refusals = {
    "run({ filter: ['right'], update: true })": /no option "filter"\. Did you mean "filters"\?/,
    "run({ filters: 'right', update: 'no' })": /filters must be a list of strings, not 'right'\.\n.*update must be/,
    'run({ jobs: 0 })': /jobs must be a whole number from 1/,
    'run({ signal: new AbortController() })': /signal must be an AbortSignal/,
    'run({ onCase: true })': /onCase must be a function/,
    "run({ filters: ['nothing-like-it'] })": /No case matches/,
    "run('.')": /takes an object/,
    "openProject({ root: 'golden' })": /has no cases\/ folder/,
    'openProject({ update: true })': /openProject\(\): there is no option "update"/,
  };
  const failures = call(shop, `return Promise.all([${Object.keys(refusals)}].map(failureOf));`);
  for (const [index, expected] of Object.values(refusals).entries()) {
    assert.match(failures[index], /^UsageError: /);
    assert.match(failures[index], expected);
  }
  assert.equal(shop.read('golden/s/wrong.txt'), SUMS['golden/s/wrong.txt']);
});

test('an interrupted migration is completed first', () => {
  const label = 'cases/s/wrong/fixtures/t.csv';
  const entry = { label, before: digestOf(Buffer.from(SUMS[label])), after: btoa('n\n3\n') };
  for (const start of ['await run();', 'await (await openProject()).close();']) {
    const shop = project({ ...SUMS, 'cases/.migration-journal.json': { version: 1, entries: [entry] } });
    call(shop, start);
    assert.equal(shop.read(label), 'n\n3\n');
  }
});

test("the manual's example makes each case a test of Vitest", () => {
  const page = readFileSync(join(packageRoot, 'docs/api.md'), 'utf8');
  const [, example] = /```ts\n(.*?)```/s.exec(page);
  const shop = project({ ...SUMS, 'cases.test.ts': example }, { packages: ['vitest'] });
  const vitest = () => shop.exec(process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--reporter=verbose');
  assert.throws(vitest, /✓ cases\.test\.ts > s\/right.*× cases\.test\.ts > s\/wrong.*3 → 2/s);
  shop.with({ input: 'a\n' }).cli('review').exits(0);
  assert.match(vitest(), /2 passed/);
});

test('the types resolve for ESM, CommonJS and older resolution', () => {
  const program = `
    import { type CaseReport, openProject, type Problem, run, type RunReport } from 'goldstage/api';
    const heard: CaseReport[] = [];
    export const report: Promise<RunReport> = run({ filters: ['s'], onCase: (each) => heard.push(each) });
    export const problems: Promise<Problem[]> = openProject().then(async (open) => (await open.run('s/a')).problems);
    // @ts-expect-error: no such option
    run({ filter: 's' });`;
  const shop = project({ 'esm.mts': program, 'cjs.cts': program, 'old.ts': program });
  const tsc = join(packageRoot, 'node_modules/typescript/bin/tsc');
  const strict = ['--noEmit', '--strict', '--skipLibCheck', '--target', 'es2022'];
  const check = (...args) => assert.equal(shop.exec(process.execPath, tsc, ...strict, ...args), '');
  check('--module', 'nodenext', 'esm.mts', 'cjs.cts');
  check('--module', 'commonjs', '--moduleResolution', 'node10', 'old.ts');
});
