// The runner, as the commands and the library use it.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { caseInMemory, withOwnFixtures } from '../../dist/run/case-in-memory.js';
import { openRunner } from '../../dist/run/runner.js';
import { findCases } from '../../dist/suite/find-cases.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { readCase } from '../../dist/suite/read-case.js';
import { cases, packageRoot, project, scratchDir, suite } from '../support/project.mjs';

const SCHEMA = 'create table rates (rate int); create table items (price int);';

function casesOf(shop) {
  return findCases(shop.root).cases.map(readCase);
}

function partsOf(shop) {
  return projectAt(shop.root, { ...process.env, ...shop.variables() });
}

async function runnerFor(t, parts) {
  const runner = await openRunner({ project: parts, engine: { kind: 'auto' }, jobs: 1 });
  t.after(() => runner.close());
  return runner;
}

function resultOf({ failure, results }) {
  assert.equal(failure, null);
  const [{ dump }] = results;
  return dump.kind === 'text' ? dump.text.trim() : dump.rows;
}

test('two revisions run at once on the same cases, and each gives its own answers', async (t) => {
  const suites = {
    'cases/command/suite.ts': suite(`run: { command: [process.execPath, 'print.js'] }`),
    'cases/function/suite.ts': suite(
      `run: () => [name, process.env.FLAVOUR, process.env.GOLDSTAGE_STATE_DIR].join(' ')`,
      `import { name } from '../../name.js';`,
    ),
    'cases/sql/suite.ts': suite(`schema: 'schema.sql', run: { file: 'total.sql' }`),
  };
  const revision = (name, factor) => ({
    ...suites,
    'name.js': `exports.name = '${name}';`,
    'print.js': `console.log('printed by ${name}');`,
    'schema.sql': `${SCHEMA} insert into rates values (${factor});`,
    'total.sql': `select '${name}', price * rate from items, rates`,
  });
  const today = project({
    ...revision('today', 2),
    ...cases('command', { a: {} }),
    ...cases('function', { a: {} }),
    'cases/sql/a/fixtures/items.csv': 'price\n7\n',
  });
  const earlier = project(revision('earlier', 3));
  const stateDirs = [path.join(scratchDir(), 'one'), path.join(scratchDir(), 'two')];

  async function answersOf(code, stateDir, flavour) {
    const { environment } = partsOf(today);
    const parts = { casesRoot: today.root, codeRoot: code.root, stateDir };
    const runner = await runnerFor(t, { ...parts, environment: { ...environment, FLAVOUR: flavour } });
    const executions = await Promise.all(casesOf(today).map((testCase) => runner.execute(testCase)));
    return executions.map(resultOf);
  }

  const answers = await Promise.all([answersOf(today, stateDirs[0], 'mint'), answersOf(earlier, stateDirs[1], 'plum')]);
  assert.deepEqual(answers, [
    ['printed by today', `today mint ${stateDirs[0]}`, [['today', '14']]],
    ['printed by earlier', `earlier plum ${stateDirs[1]}`, [['earlier', '21']]],
  ]);
  assert.ok(!today.exists('.goldstage') && !earlier.exists('.goldstage'));
});

test("a case in memory has its own rows, params and clock, its suite's fixtures, and no folder", async (t) => {
  const sql = 'select sum(price * rate) + :extra, current_date from items, rates';
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', now: '2001-01-01T00:00:00Z', run: { sql: '${sql}' }`),
    'cases/s/fixtures/rates.csv': 'rate\n10\n',
    'cases/s/a/case.json': { params: { extra: 1 } },
    'cases/s/a/fixtures/items.csv': 'price\n7\n',
  });
  const before = shop.files();
  const runner = await runnerFor(t, partsOf(shop));
  const [stored] = casesOf(shop);
  const { tables } = await runner.catalog(stored.suite);
  const items = tables.find(({ name }) => name === 'items');
  const rows = [{ kind: 'rows', label: 'items', table: items.id, columns: ['price'], rows: [['2'], ['3']] }];
  const now = '2020-02-03T00:00:00Z';
  const namesake = caseInMemory({ suite: stored.suite, name: 'a', params: { extra: 4 }, now, rows });

  assert.deepEqual(resultOf(await runner.execute(namesake)), [['54', '2020-02-03']]);
  assert.deepEqual(resultOf(await runner.execute(withOwnFixtures(stored, rows))), [['51', '2001-01-01']]);
  assert.deepEqual(resultOf(await runner.execute(stored)), [['71', '2001-01-01']]);
  assert.equal(namesake.id, 's/a');
  assert.ok(!fs.existsSync(namesake.dir));
  assert.deepEqual(shop.files(), before);
});

test('closing ends running, waiting and later cases, and leaves nothing that keeps the process alive', () => {
  const endless = (name) => `require('node:fs').writeFileSync('${name}.started', ''); setInterval(() => {}, 1000);`;
  const hour = 'timeoutMs: 3_600_000';
  const shop = project({
    'schema.sql': SCHEMA,
    'command.js': endless('command'),
    'tool.js': endless('tool'),
    'cases/command/suite.ts': suite(`${hour}, run: { command: [process.execPath, 'command.js'] }`),
    'cases/function/suite.ts': suite(`${hour}, run: () => new Promise(() => { ${endless('function')} })`),
    'cases/sql/suite.ts': suite(`${hour}, schema: 'schema.sql', run: { sql: 'select pg_sleep(3600)' }`),
    'cases/tool/suite.ts': suite(
      `schema: { command: [process.execPath, 'tool.js'], inputs: ['tool.js'] }, run: { sql: 'select 1' }`,
    ),
    ...Object.assign({}, ...['command', 'function', 'sql', 'tool'].map((name) => cases(name, { a: {} }))),
    'host.cjs': `
      const { existsSync } = require('node:fs');
      const { setTimeout: sleep } = require('node:timers/promises');
      const load = (file) => require(${JSON.stringify(packageRoot)} + 'dist/' + file);
      async function main() {
        const root = process.cwd();
        const all = load('suite/find-cases.js').findCases(root).cases.map(load('suite/read-case.js').readCase);
        const project = load('suite/project-at.js').projectAt(root, { ...process.env });
        const runner = await load('run/runner.js').openRunner({ project, engine: { kind: 'auto' }, jobs: 4 });
        await Promise.all(all.map((testCase) => runner.suite(testCase.suite)));
        let sent = false;
        const tracer = { sent: () => (sent = true) };
        const executions = all.map((testCase) => runner.execute(testCase, { tracer }));
        const started = (name) => existsSync(name + '.started');
        while (!(sent && ['command', 'function', 'tool'].every(started))) await sleep(20);
        executions.push(runner.execute(all[0]));
        await sleep(20);
        await Promise.all([runner.close(), runner.close()]);
        executions.push(...all.map((testCase) => runner.execute(testCase)));
        for (const { failure } of await Promise.all(executions)) console.log(failure.message);
      }
      main();`,
  });
  assert.equal(shop.exec(process.execPath, 'host.cjs'), 'The run was stopped.\n'.repeat(9));
});
