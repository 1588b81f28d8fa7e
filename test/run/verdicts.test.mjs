import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';

const SCHEMA = `
  create table t (n int);
  create function touch() returns void language sql as 'select';
  create function total() returns int language sql as 'select 7';
  create function negatives() returns setof t language sql as 'select * from t where n < 0';`;

const brokenIn = (report) => report.problems.filter(({ kind }) => kind === 'invariant').map(({ stage }) => stage);
const namedIn = (warnings) => warnings.map((warning) => /"(.*?)"/.exec(warning)?.[1]);

/** One suite whose `run` calls the body that each case is named after. */
function projectOf(bodies, { keys = '', preamble = '', caseJson = () => ({}), files = {} } = {}) {
  const functions = Object.entries(bodies).map(([name, body]) => `async ${name}(context) { ${body} }`);
  const folders = Object.keys(bodies).map((name) => [
    `cases/s/${name}/case.json`,
    { params: { name }, ...caseJson(name) },
  ]);
  const run = 'run: (context) => bodies[context.params.name](context)';
  return project({
    'cases/s/suite.ts': suite(`${keys} ${run}`, `${preamble}\nconst bodies = { ${functions} };`),
    ...Object.fromEntries(folders),
    ...files,
  });
}

test('every query of an invariant counts, and a result of several warns', () => {
  const none = 'select * from t where n > 100';
  const invariants = {
    first: `select * from t where n < 0; ${none}`,
    with: `with bad as (table t) table bad; ${none}`,
    set: `select * from negatives(); ${none}`,
    condition: `select 'bad' where exists (table t); ${none}`,
    calls: `select total(); select set_config('work_mem', '8MB', true); ${none}`,
    callsFrom: `select * from total(); select touch() from t; ${none}`,
    writes: `create temp table w (n int); insert into w values (1) returning n; ${none}`,
  };
  const result = { two: 'table t; select 1 from t', prepared: 'select total(); table t' };
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'insert into t values (-1)' },
      invariants: ${JSON.stringify(invariants)}, result: ${JSON.stringify(result)}`),
    'cases/s/a/case.json': {},
  });
  const report = shop.run().exits(1).case('s/a');
  assert.deepEqual(brokenIn(report), ['first', 'with', 'set', 'condition']);
  assert.deepEqual(namedIn(report.warnings), ['two']);
});

test("an invariant's value is read as a breach, as holding, or with a warning", () => {
  const broken = {
    rows: '({ rows: [{ n: 1 }] })',
    set: 'new Set([1])',
    map: 'new Map([[1, 2]])',
    error: `new RangeError('negative')`,
    results: `db.query('select 1; select 1 where false')`,
  };
  const holding = {
    noRows: '({ rows: [] })',
    noResults: `db.query('select 1 where false; select 1 where false')`,
    emptySet: 'new Set()',
    nothing: 'null',
  };
  const doubtful = { count: '3', text: `'stock is negative'`, row: '({ n: -1 })' };
  const entries = Object.entries({ ...broken, ...holding, ...doubtful }).map(
    ([name, code]) => `${name}: ({ db }) => ${code}`,
  );
  const shop = projectOf(
    { a: '' },
    { keys: `schema: 'schema.sql', invariants: { ${entries} },`, files: { 'schema.sql': SCHEMA } },
  );
  const report = shop.run().exits(1).case('s/a');
  assert.deepEqual(brokenIn(report), Object.keys(broken));
  assert.deepEqual(namedIn(report.warnings), Object.keys(doubtful));
});

test('after an expected error, invariants see what was committed, and those that cannot run are named', () => {
  const insert = 'insert into t values (-1)';
  const shop = projectOf(
    {
      committed: `await context.db.query('${insert}'); throw new Error('no stock')`,
      open: `await (await context.db.connect()).query('begin; ${insert}'); throw new Error('no stock')`,
    },
    {
      keys: `schema: 'schema.sql', invariants: {
        sql: 'table t',
        missing: 'table never_made',
        code: ({ db }) => { TestMode.dump('by invariant', 1); return db.query('table t'); },
        returned: ({ returned }) => returned === 1,
      },`,
      caseJson: () => ({ expectError: 'no stock' }),
      files: {
        'schema.sql': SCHEMA,
        'cases/s/script/case.json': { expectError: 'division by zero' },
        'cases/s/script/run.sql': `begin; ${insert}; select 1 / 0;`,
      },
    },
  );
  const outcome = shop.run().exits(1);
  assert.deepEqual(outcome.statuses(), { 's/committed': 'fail', 's/open': 'pass', 's/script': 'pass' });
  assert.deepEqual(brokenIn(outcome.case('s/committed')), ['sql', 'code']);
  for (const { warnings, isolation } of outcome.report.cases) {
    assert.deepEqual([namedIn(warnings), isolation], [['missing', 'returned'], 'transaction']);
  }
});

/** Each program ends in the expected error if it is given an argument, and else crashes on the line that holds its text. */
function expectErrorIn(programs, files) {
  const shop = project({ 'schema.sql': SCHEMA, ...files });
  const expected = {};
  for (const [name, command] of Object.entries(programs)) {
    shop.write({
      [`cases/${name}/suite.ts`]: suite(
        `schema: 'schema.sql', isolation: 'transaction', run: { command: ${JSON.stringify(command)} }`,
      ),
      [`cases/${name}/meant/case.json`]: { expectError: 'no stock', params: { meant: 'yes' } },
      [`cases/${name}/crash/case.json`]: { expectError: 'no stock' },
    });
    Object.assign(expected, { [`${name}/meant`]: 'pass', [`${name}/crash`]: 'error' });
  }
  assert.deepEqual(shop.run().statuses(), expected);
}

const NODE_PROGRAM = `const stock = process.env.GOLDSTAGE_PARAM_MEANT && { n: 0 };\nif (stock.n < 5) throw new Error('no stock');\n`;

test('expectError is not met by source that a traceback quotes', () => {
  expectErrorIn(
    { file: ['node', 'sell.cjs'], inline: ['node', '-e', NODE_PROGRAM], framed: ['node', 'framed.cjs'] },
    {
      'sell.cjs': NODE_PROGRAM,
      'framed.cjs': `if (process.env.GOLDSTAGE_PARAM_MEANT) console.error('no stock');
        else console.error('oops at ./framed.cjs:3\\n  1 | ' + require('fs').readFileSync(__filename, 'utf8').split('\\n')[0]);
        process.exit(1);`,
    },
  );
});

test('nor by what Python, psql or a shell repeat', needs('python3', 'psql'), () => {
  expectErrorIn(
    {
      python: ['python3', 'sell.py'],
      psql: `psql -X -v ON_ERROR_STOP=1 -f sell$GOLDSTAGE_PARAM_MEANT.sql`,
      shell: `test -n "$GOLDSTAGE_PARAM_MEANT" && echo 'no stock' >&2; exit 1`,
    },
    {
      'sell.py': `import os\ndef fail(why, more):\n    raise ValueError(why)\nfail(\n    'no stock', os.environ['GOLDSTAGE_PARAM_MEANT']) if 'GOLDSTAGE_PARAM_MEANT' in os.environ else fail('other', 'no stock')\n`,
      'sellyes.sql': `do $$ begin raise 'no stock'; end $$;`,
      'sell.sql': `do $$ begin raise notice 'no stock'; perform 'no stock',\n 'no stock' from nowhere; end $$;`,
    },
  );
});

test("expectError looks into an error's causes", () => {
  const shop = projectOf(
    {
      nested: `throw new Error('query failed', { cause: new Error('wrapped', { cause: { message: 'no stock' } }) })`,
      gathered: `await Promise.any([Promise.reject(new Error('no stock'))])`,
    },
    { caseJson: () => ({ expectError: 'no stock' }) },
  );
  shop.run().exits(0);
});

test('a failure that is not thrown to goldstage is still seen, and in its own case', () => {
  const shop = projectOf(
    {
      exitCode: 'process.exitCode = 1',
      lateExitCode: 'setTimeout(() => { process.exitCode = 1; }, 100)',
      lateTimer: `setTimeout(() => { throw new Error('late'); }, 100)`,
      lateChild: `execFile('node', ['--version'], () => { throw new Error('late'); })`,
      lateFile: `(async () => { for (let n = 0; n < 50; n++) await stat('.'); await stat('nowhere'); })()`,
      running: `execFile('node', ['-e', 'setTimeout(() => {}, 5000)'])`,
      sound: `process.exitCode = 0; stat('.')`,
    },
    {
      keys: 'invariants: { fine: () => true },',
      preamble: `import { execFile } from 'node:child_process'; import { stat } from 'node:fs/promises';`,
    },
  );
  const outcome = shop.run('--jobs', '1').exits(2);
  const passing = outcome.report.cases.filter(({ status }) => status === 'pass');
  assert.deepEqual(
    passing.map(({ id }) => id),
    ['s/running', 's/sound'],
  );
  assert.match(outcome.case('s/running').warnings.join(), /still running/);
  assert.deepEqual(outcome.case('s/sound').warnings, []);
});

test('state that a dump leaves out gets a warning, and state that it shows gets none', () => {
  const preamble = `const amounts = new WeakMap(); const key = Symbol('amount'); const n = 5;`;
  const hiding = {
    private: `return new (class { currency = 'EUR'; #n = n; amount() { return this.#n; } })()`,
    weak: `return [{ price: new (class { currency = 'EUR'; get amount() { return amounts.get(this); } })() }]`,
    symbol: `TestMode.dump('rows', [{ currency: 'EUR', [key]: n }])`,
    closure: `return { currency: 'EUR', amount: () => n }`,
    unlisted: `return Object.defineProperty({ currency: 'EUR' }, 'amount', { value: n })`,
    beside: `return Object.assign([1, 2], { total: n })`,
  };
  const showing = {
    getter: `return new (class { currency = 'EUR'; #n = n; get amount() { return this.#n; } })()`,
    computed: `return new (class { n = 1; get twice() { return this.n * 2; } })()`,
    privateMethod: `return new (class { n = 1; #check() {} save() { this.#check(); } })()`,
    json: `return new (class { #n = n; toJSON() { return this.#n; } })()`,
    ordinary: `return { at: new Date(0), list: [new Map([[1, 2]])], save() { console.log(n); } }`,
  };
  const { cases } = projectOf({ ...hiding, ...showing }, { preamble })
    .run('--update')
    .exits(0).report;
  const warned = cases.filter(({ warnings }) => warnings.some((warning) => warning.includes('leaves out')));
  assert.deepEqual(
    warned.map(({ id }) => id.slice(2)),
    Object.keys(hiding).sort(),
  );
});

test("a command's output that is not UTF-8 keeps its dump, with a warning", () => {
  const shop = project({
    'bank.cjs': `const bytes = Buffer.from('Gebühr\\n', 'latin1');
      require('fs').writeFileSync(process.env.GOLDSTAGE_DUMPS + '/fees.txt', bytes);
      process.stdout.write(bytes);`,
    'cases/s/suite.ts': suite(`run: { command: ['node', 'bank.cjs'] }`),
    'cases/s/a/case.json': {},
  });
  shop.run('--update').exits(0).prints('output is not UTF-8').prints('"fees" is not UTF-8');
  assert.equal(shop.read('golden/s/a.txt'), 'Gebühr\n');
});

test("a byte order mark that appears in a command's output is a warning", () => {
  const shop = project({
    'bank.cjs': `console.log('fee')`,
    'cases/s/suite.ts': suite(`run: { command: ['node', 'bank.cjs'] }`),
    'cases/s/a/case.json': {},
  });
  shop.run('--update').exits(0).omits('warning');
  shop.write({ 'bank.cjs': `console.log(String.fromCharCode(0xfeff) + 'fee')` });
  shop.run().exits(0).prints('output starts with a byte order mark');
});

test("a schema is built again for another env, but not for another lane's address", () => {
  const shop = project(
    {
      'migrate.cjs': `require('fs').appendFileSync('builds', 'x');
      const client = new (require('pg').Client)(process.env.DSN);
      client.connect().then(() => client.query('create view rate as select ' + process.env.RATE)).then(() => client.end());`,
      'cases/s/suite.ts':
        suite(`schema: { command: 'node migrate.cjs', inputs: ['migrate.cjs'] }, run: { sql: 'table rate' },
      env: ({ url, port, workDir }) => ({ RATE: 20, DSN: url, PORT: port, OUT: workDir })`),
      'cases/s/a/case.json': {},
    },
    { sharedCache: false },
  );
  shop.run('--update').exits(0);
  shop.run().exits(0);
  assert.equal(shop.read('builds'), 'x');
  shop.edit('cases/s/suite.ts', 'RATE: 20', 'RATE: 21').run().exits(1);
});

test(
  'a schema is built again when the script that its command names, or an env file, changes',
  needs('sh', 'psql'),
  () => {
    const shop = project(
      {
        'migrate.sh': `psql -qc "create view rate as select $(cut -d= -f2 .env) + 0"; echo x >> "$1"`,
        '.env': 'RATE=20',
        'migrations/1.txt': '',
        'cases/s/suite.ts': suite(
          `schema: { command: 'sh migrate.sh builds', inputs: ['migrations'] }, run: { sql: 'table rate' }`,
        ),
        'cases/s/a/case.json': {},
      },
      { sharedCache: false },
    );
    shop.run('--update').exits(0);
    shop.run().exits(0);
    assert.equal(shop.read('builds'), 'x\n');
    shop.edit('.env', '20', '21').run().exits(1);
    shop.edit('.env', '21', '20').edit('migrate.sh', '+ 0', '+ 1').run().exits(1);
  },
);

test('a command that cannot start leaves no earlier report, and removes nothing else', () => {
  const shop = projectOf({ a: 'return 1' }, { files: { 'golden/s/a.txt': '1\n', 'notes.json': { version: 1 } } });
  const flags = ['--json', 'r.json', '--junit=r.xml', '--html', 'r.html'];
  const left = () => ['r.json', 'r.xml', 'r.html'].filter(shop.exists);
  for (const mistake of ['no-such-case', '--no-such-flag']) {
    shop.cli(...flags).exits(0);
    shop.cli('merge', 'r.json', 'gone.json', '--json', 'r.json').exits(3);
    assert.equal(left().length, 3);
    shop.cli(mistake, ...flags).exits(3);
    assert.deepEqual(left(), []);
  }
  shop.cli('no-such-case', '--json', 'notes.json').exits(3);
  assert.ok(shop.exists('notes.json'));
});

test('rows past the limit cost their case alone, and only if something reads them', () => {
  const huge = (rows) => `select repeat('x', 1000000) from generate_series(1, ${rows})`;
  const shop = project(
    {
      'schema.sql': SCHEMA,
      'cases/s/suite.ts': suite(`schema: 'schema.sql', isolation: 'transaction', run: { sql: 'select 1 as n' }`),
      'cases/s/huge/run.sql': huge(1500),
      'cases/s/unread/run.sql': `${huge(300)}; select 1 as n`,
      'golden/s/unread.txt': 'n\n1\n',
    },
    { env: { NODE_OPTIONS: '--max-old-space-size=256' } },
  );
  const outcome = shop.run('--jobs', '1').exits(2).prints('256 MB');
  assert.deepEqual(outcome.statuses(), { 's/huge': 'error', 's/unread': 'pass' });
});

test('--timeout bounds the import of a suite and of a dataset', () => {
  const hang = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);';
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite('run: () => 1', hang),
    'cases/s/a/case.json': {},
    'cases/data/suite.ts': suite(`schema: 'schema.sql', run: () => 1`),
    'cases/data/a/fixtures/rows.ts': hang,
  });
  const outcome = shop.run('--timeout', '1000', '--jobs', '2').exits(2);
  for (const id of ['s/a', 'data/a']) assert.match(outcome.message(id), /still loading/);
});

test('a job that closes its pool passes in every case, and is told of freshProcess', () => {
  const body = `try { await pool.query('insert into t values (1)'); return 1; } finally { await pool.end(); }`;
  const shop = projectOf(
    { a: body, b: body },
    {
      keys: `schema: 'schema.sql',`,
      preamble: `import pg from 'pg'; const pool = new pg.Pool();`,
      files: { 'schema.sql': SCHEMA },
    },
  );
  shop.run('s/a', '--update').exits(0).omits('warning');
  shop.run('--update', '--jobs', '1').exits(0).prints('freshProcess');
});

test("an error shows the notices before it, and the file and line of a routine's statement", () => {
  const bill = (body) =>
    `create or replace function bill(n int) returns int language plpgsql\nas $$\nbegin\n${body}\nend $$;\n`;
  const shop = project({
    'schema/1.sql': `${bill('return 1;')}create function bill() returns int language plpgsql as $$ begin\nreturn bill(0); end $$;`,
    'schema/2.sql': `-- Rates\n${bill(`raise notice 'rate is %', n;\nreturn 1 / n;`)}`,
    'cases/s/suite.ts': suite(`schema: 'schema', run: ({ db }) => db.query('select bill()')`),
    'cases/s/code/case.json': {},
    'cases/s/script/run.sql': 'select bill()',
  });
  const outcome = shop.run().exits(2);
  for (const id of outcome.ids()) {
    assert.match(
      outcome.message(id),
      /at bill\(integer\) line 4 \(schema\/2\.sql:6\)\nat bill\(\) line 2 \(schema\/1\.sql:7\)/,
    );
    assert.match(outcome.message(id), /NOTICE: rate is 0/);
  }
});

test('on the embedded engine, another encoding names its cure', () => {
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', isolation: 'transaction', run: { sql: "select convert_to('é', 'WIN1250')" }`,
    ),
    'cases/s/a/case.json': {},
  });
  shop
    .run('--engine', 'embedded')
    .exits(2)
    .prints(/encoding\. Install PostgreSQL/);
});
