import assert from 'node:assert/strict';
import { cpSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { cases, project, scratchDir, suite } from '../support/project.mjs';

const needsGit = needs('git');

function commit(app) {
  app.write({ '.gitignore': 'node_modules\n.env\n' });
  app.exec('git', 'init', '--quiet');
  app.exec('git', 'add', '--all');
  app.exec('git', '-c', 'user.name=t', '-c', 'user.email=t@example.com', 'commit', '--quiet', '--message', 'step');
  return app;
}

const against = (app, ...args) => app.run('compare', '--against', 'HEAD', ...args);

const job = (body) => `module.exports = (kind) => { ${body} };`;
const BEFORE = job(`if (kind === 'cured' || kind === 'lasting') throw new Error('no tariff in ' + __dirname);
  if (kind === 'another') throw new Error('first');
  return [{ id: 1, token: kind.startsWith('noisy') ? crypto.randomUUID() : 't', total: 10 }];`);
const AFTER = job(`if (kind === 'new' || kind === 'lasting') throw new Error('no tariff in ' + __dirname);
  if (kind === 'another') throw new Error('second');
  return [{ id: 1, token: kind.startsWith('noisy') ? crypto.randomUUID() : 't', total: kind.endsWith('moved') ? 11 : 10 }];`);

test(
  'differences, noise and each kind of error are told apart, from a subfolder and before the suite',
  needsGit,
  () => {
    const app = commit(project({ 'erp/job.js': BEFORE }));
    const kinds = ['same', 'moved', 'noisy', 'noisy-moved', 'new', 'cured', 'lasting', 'another'];
    const files = {
      'job.js': AFTER,
      'cases/s/suite.ts': suite('run: ({ params }) => job(params.kind)', "import job from '../../job.js';"),
      ...cases('s', Object.fromEntries(kinds.map((kind) => [kind, { kind }]))),
    };
    for (const [file, content] of Object.entries(files)) app.write({ [`erp/${file}`]: content });
    app.exec('git', 'add', 'erp/job.js');
    const state = () => app.exec('git', 'status', '--porcelain', '--untracked-files=all');
    const before = state();

    const outcome = against(app.with({ cwd: 'erp' }))
      .exits(2)
      .omits(/--update|--failed|null/);
    assert.equal(state(), before);
    const statuses = kinds.map((kind) => outcome.case(`s/${kind}`).status);
    assert.deepEqual(statuses, ['pass', 'fail', 'pass', 'fail', 'error', 'fail', 'error', 'error']);
    assert.match(outcome.message('s/moved'), /id=1 {3}total {2}10 → 11/);
    assert.deepEqual(outcome.case('s/noisy-moved').problems[0].diffs[0].changedColumns, ['total']);
    assert.match(outcome.case('s/noisy').warnings.join(), /noise.*token in result/);
    assert.deepEqual(outcome.case('s/moved').warnings, []);
    assert.match(outcome.message('s/new'), /^A new error: no tariff/);
    assert.match(outcome.message('s/cured'), /^A cured error. Only HEAD ends in: no tariff/);
    assert.match(outcome.message('s/lasting'), /^An error on both sides: no tariff/);
    assert.match(outcome.message('s/another'), /^Another error on each side: second.*In HEAD: first/s);
  },
);

test("a workspace package is each side's own, and so is what a case's script includes", needsGit, () => {
  const app = project({
    'packages/rates/package.json': { name: 'rates' },
    'packages/rates/index.js': 'exports.rate = 1;',
    'cases/js/suite.ts': suite('run: () => rate', "import { rate } from 'rates';"),
    ...cases('js', { a: {} }),
    'db.sql': 'select 1;',
    'step.sql': 'select 1 as n;',
    'cases/sql/suite.ts': suite(`schema: 'db.sql', run: { sql: 'select 0' }`),
    'cases/sql/a/run.sql': '\\ir ../../../step.sql\n',
  });
  symlinkSync('../packages/rates', app.path('node_modules/rates'));
  commit(app).edit('packages/rates/index.js', '1', '2').edit('step.sql', '1', '2');
  assert.deepEqual(against(app).exits(1).statuses(), { 'js/a': 'fail', 'sql/a': 'fail' });
});

test(
  'another side that reaches into the working tree is refused, by the name of the file',
  needs('git', 'python3'),
  () => {
    const app = project({
      'lib/rate.js': 'exports.rate = 1;',
      'lib/rate.py': 'rate = 1',
      'lib/view.sql': 'select 1;',
      'lib/run.sh': 'echo 1',
      'lib/rate.mjs': 'export const rate = 1;',
      'lib/rate.txt': '1',
    });
    const lib = (name) => JSON.stringify(app.path(`lib/${name}`));
    const suites = {
      js: suite(`run: () => require(${lib('rate.js')}).rate`),
      py: suite(`run: { command: ['python3', 'job.py'] }`),
      sql: suite(`schema: ${lib('view.sql')}, run: { sql: 'select 1' }`),
      sh: suite(`run: { command: ['sh', ${lib('run.sh')}] }`),
      esm: suite(`run: { command: 'node job.mjs' }`),
      reads: suite(`run: { command: 'node job.cjs' }`),
      sourced: suite(`run: { command: 'sh bin/job.sh' }`),
      variable: suite(`run: { command: 'cat "$RATE"' }, env: () => ({ RATE: ${lib('rate.txt')} })`),
      child: suite('run: () => job()', "import job from '../../spawns.cjs';"),
      task: suite(`run: { command: 'npm run --silent job' }`),
      remark: suite(`run: { command: 'sh bin/remark.sh' }`),
    };
    const workedOut = (name) => `${JSON.stringify([...app.path(`lib/${name}`)])}.join('')`;
    app.write({
      'job.mjs': `console.log((await import(${workedOut('rate.mjs')})).rate);`,
      'job.cjs': `console.log(require('fs').readFileSync(${workedOut('rate.txt')}, 'utf8'));`,
      'spawns.cjs': `module.exports = () => String(require('child_process').execSync('sh bin/step.sh'));`,
      'package.json': { scripts: { job: `sh ${app.path('lib/run.sh')}` } },
      'bin/job.sh': '. "$(dirname "$0")/step.sh"',
      'bin/step.sh': `. ${lib('run.sh')}`,
      'bin/remark.sh': `# As in ${lib('run.sh')}\necho 1`,
    });
    for (const [name, text] of Object.entries(suites))
      app.write({ [`cases/${name}/suite.ts`]: text, ...cases(name, { a: {} }) });
    commit(app.write({ 'job.py': `import sys; sys.path.insert(0, ${lib('')}); import rate; print(rate.rate)` }));
    against(app, 'remark').exits(0);
    const handedOn = { variable: 'rate.txt', child: 'run.sh', task: 'run.sh' };
    const ofCommands = { py: 'rate.py', sh: 'run.sh', esm: 'rate.mjs', reads: 'rate.txt', sourced: 'run.sh' };
    for (const [name, file] of Object.entries({ js: 'rate.js', sql: 'view.sql', ...ofCommands, ...handedOn })) {
      assert.equal(against(app, name).exits(3).prints(`HEAD reached lib/${file} in the working tree`).report, null);
    }
  },
);

test("a path in a variable leads into the other tree, which also gets the machine's .env", needs('git', 'sh'), () => {
  const app = project({
    'bin/rate': '1',
    '.env': 'CURRENCY=EUR',
    'cases/s/suite.ts': suite(`run: { command: '. ./.env; cat "$RATES/rate"; echo " $CURRENCY"' }`),
    ...cases('s', { a: {} }),
  });
  app.env.RATES = app.path('bin');
  commit(app).write({ 'bin/rate': '2' });
  against(app)
    .exits(1)
    .prints(/- 1 EUR\n.*\+ 2 EUR/);
});

const COUNTING = {
  'db/1.sql': 'create table t (n int); create view answer as select count(*) from t where n >= 40;',
  'cases/s/suite.ts': suite(`schema: 'db', run: { sql: 'table answer' }`),
  'cases/s/a/fixtures/t.csv': 'n\n10\n39\n40\n41\n',
};

test('a schema that has moved is named by its missing patch', needsGit, () => {
  const app = commit(project(COUNTING));
  app.write({ 'db/2_note.sql': 'alter table t add note text;', 'cases/s/a/fixtures/t.csv': 'n,note\n1,x\n' });
  against(app)
    .exits(2)
    .prints(/Only in HEAD: .*note.*The schema has moved: HEAD lacks db\/2_note\.sql/s);
  app.cli('compare', '--against', 'no-such-branch').exits(3).prints('neither a git revision here nor a folder');
});

test('against a folder, shrink and --save keep the rows that differ, and run.sql is not copied', () => {
  const app = project({ ...COUNTING, 'cases/s/script/run.sql': 'insert into t values (40), (41); table answer;' });
  const old = scratchDir();
  cpSync(app.path('db'), `${old}/db`, { recursive: true });
  app.cli('shrink', 's/a', '--against', old).exits(3).prints('no difference to keep');
  app.edit('db/1.sql', '>=', '>');
  app.cli('shrink', 's/script', '--against', old).exits(3).prints('those in its run.sql cannot be shrunk');
  assert.equal(app.exists('cases/s/script-small'), false);

  app.cli('compare', 's/a', '--against', old, '--save').exits(1).prints('Wrote cases/s/a-small with 1 row, blessed');
  assert.equal(app.read('cases/s/a-small/fixtures/t.csv'), 'n\n40\n');
  assert.equal(app.read('golden/s/a-small.txt'), 'count\n1\n');
});

test('the merged shards of a comparison advise no blessing, and do not merge with a plain run', () => {
  const app = project({ ...COUNTING, 'cases/s/b/fixtures/t.csv': 'n\n40\n' });
  const old = scratchDir();
  cpSync(app.path('db'), `${old}/db`, { recursive: true });
  app.edit('db/1.sql', '>=', '>');
  for (const shard of [1, 2]) {
    app.cli('compare', '--against', old, '--shard', `${shard}/2`, '--json', `${shard}.json`).exits(1);
  }
  app
    .cli('merge', '1.json', '2.json', '--html', 'page.html')
    .exits(1)
    .prints('add --save to compare')
    .omits(/--update|--failed/);
  assert.match(app.read('page.html'), /npx goldstage compare cases\/s\/b --against/);

  app.cli('--shard', '2/2', '--json', 'plain.json').exits(1);
  app.cli('merge', '1.json', 'plain.json').exits(3).prints('but plain.json is a plain run');
});

test('a difference in an automatic stage names the statement of the working tree that wrote it', () => {
  const app = project({
    'db.sql': `create table fees (id int primary key, amount int);
      create procedure charge() language plpgsql as $$
      begin
        insert into fees values (1, 10);
        insert into fees values (2, 20);
      end $$;`,
    'cases/s/suite.ts': suite(`schema: 'db.sql', run: { sql: 'call charge()' }, stages: 'auto'`),
    ...cases('s', { a: {} }),
  });
  const old = scratchDir();
  cpSync(app.path('db.sql'), `${old}/db.sql`);
  const outcome = app.edit('db.sql', '20', '21').run('compare', '--against', old).exits(1);
  assert.deepEqual(outcome.case('s/a').problems[0].origin, [{ file: 'db.sql', line: 5 }]);
});

test('noise hides only the words and rows that vary, and a case that is all noise does not pass', needsGit, () => {
  const code = (total) => `const id = () => crypto.randomUUID();
    let calls = 0;
    module.exports = {
      text: () => 'run ' + id() + ' total ${total}\\nheading',
      lines: () => id() + '\\n${total}',
      shuffled: () => (calls++ % 2 ? 'a\\n${total}' : '${total}\\na'),
      rows: () => [{ name: 'run', value: id() }, { name: 'total', value: '${total}' }],
      endless: () => 'line\\n'.repeat(++calls),
    };`;
  const kinds = ['text', 'lines', 'shuffled', 'rows'];
  const app = project({ 'jobs.js': code(20) });
  for (const kind of [...kinds, 'endless']) {
    const text = suite(`run: () => jobs.${kind}()`, "import jobs from '../../jobs.js';");
    app.write({ [`cases/${kind}/suite.ts`]: text, ...cases(kind, { a: {} }) });
  }
  const same = against(commit(app), '--jobs', '1', ...kinds).exits(0);
  assert.match(same.case('rows/a').warnings.join(), /each side changes .*: value in some rows of result/);

  const moved = against(app.write({ 'jobs.js': code(21) }), '--jobs', '1', ...kinds).exits(1);
  assert.deepEqual(Object.values(moved.statuses()), Array(kinds.length).fill('fail'));
  assert.match(moved.message('text/a'), /run ~noise~ total 21/);
  against(app.write({ 'jobs.js': `${code(21)} calls = 5;` }), '--jobs', '1', 'endless')
    .exits(2)
    .prints('Nothing was compared');
});

test('a script that asks git for the top of its tree finds that of its own side', needsGit, () => {
  const app = project({
    'rate.txt': '1',
    'cases/s/suite.ts': suite(`run: { command: 'cat "$(git rev-parse --show-toplevel)/rate.txt"' }`),
    ...cases('s', { a: {} }),
  });
  against(commit(app)).exits(0);
  against(app.write({ 'rate.txt': '2' }))
    .exits(1)
    .prints(/- 1\n.*\+ 2/);
});

test(
  "a change to an algorithm that stands in the suite's file is not compared, and a warning says so",
  needsGit,
  () => {
    const source = `export default {\n  run() {\n    return 'rate 20';\n  },\n  timeoutMs: 20000,\n};\n`;
    const app = commit(project({ 'cases/s/suite.ts': source, 'cases/s/a/case.json': {} }));
    against(app.edit('cases/s/suite.ts', '20000', '30000'))
      .exits(0)
      .omits('warning');
    against(app.edit('cases/s/suite.ts', 'rate 20', 'rate 21'))
      .exits(0)
      .prints("The suite's run differs from HEAD's");
  },
);

test(
  "a tracked input that a suite's files match is there on the other side, and under mutate",
  needs('git', 'sh'),
  () => {
    const app = commit(
      project({
        'data/rate.csv': '5\n',
        'job.sh': '(cat data/rate.csv || echo 1) > data/out.csv',
        'cases/s/suite.ts': suite(`run: { command: 'sh job.sh' }, files: { out: 'data/*.csv' }`),
        'cases/s/a/case.json': {},
      }),
    );
    app.run('--update').exits(0);
    against(app).exits(0);
    app.cli('mutate').exits(0);
    against(app.write({ 'job.sh': 'echo 1 > data/out.csv' })).exits(1);
  },
);
