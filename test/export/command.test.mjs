import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { packageRoot, project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';
import { production, readCase } from './support.mjs';

const SCHEMA = `
  create table unit (id serial primary key, code text unique);
  create table depot (code text primary key, city text);
  create table buyer (id int primary key, name text);
  create table sale (id int primary key, buyer int references buyer, unit int references unit, depot text references depot, amount int);`;
const ROWS = `
  insert into unit values (7, 'crate'), (8, 'barrel'); insert into depot values ('HQ', 'Cork'), ('OUT', 'Tralee');
  insert into buyer values (1, 'Orla Wexford'), (2, 'Sean Kinsale');
  insert into sale values (10, 1, 7, 'HQ', 5), (9, 1, 8, 'OUT', 6), (11, 2, 8, 'HQ', 7);`;
const QUERY =
  'select s.id, amount, u.id as unit from sale s join unit u on u.id = unit join depot on depot.code = depot';

function shop(more = {}) {
  const plan = `(take, { name }, { now }) => take('buyer', "name = $1 and $2::date > '2000-01-01'", [name, now], { children: ['sale'] })`;
  return project({
    'schema.sql': `${SCHEMA} insert into unit (code) values ('crate');`,
    'cases/s/fixtures/depot.csv': 'code,city\nHQ,Cork\n',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: '${QUERY}' }, export: ${plan}`),
    ...more,
  });
}
const exporting = (from, ...more) => ['export', 's/a', '--from', from, '--param', 'name=Orla Wexford', ...more];

test(
  'an export says why rows came, leaves out what the suite supplies, and meets those rows',
  needsServer,
  async () => {
    const source = await production(`${SCHEMA} ${ROWS} alter table buyer add nickname text default 'Orlie'`);
    const app = shop();
    app
      .cli(...exporting(source.url.replace('@', ':s3same@'), '--now', '2024-03-31'))
      .exits(0)
      .prints('sale: 2 rows\n  2 children of buyer by sale(buyer)\n  masked: depot\n  kept: id, buyer, unit, amount')
      .prints("depot: 1 row\n  2 parents of sale(depot)\n  1 left out: the schema or the suite's fixtures supply them")
      .prints("buyer.nickname is left out: the suite's schema has no such column")
      .prints('It loads and finishes.\nThe unmasked rows give the same outcome.')
      .omits(/s3same|Wexford/);
    const made = readCase(app.path('cases/s/a'));
    assert.deepEqual([made.params, made.now], [{ name: made.tables.buyer[0].name }, '2024-03-31T00:00:00Z']);
    assert.deepEqual(made.column('sale', 'id'), ['9', '10']);
    assert.doesNotMatch(JSON.stringify(app.files('cases', '.goldstage')), /Wexford|Orlie|Tralee|barrel|s3same/);
    app.run('--update').exits(0);
    assert.equal(app.read('golden/s/a.txt'), 'id | amount | unit\n9 | 6 | 8\n10 | 5 | 1\n');

    app.write({
      'cases/s/a/fixtures/old.sql': 'select 1/0',
      'cases/s/a/notes.md': 'mine',
      'cases/s/a/case.json': { tags: ['bug'] },
    });
    const before = app.files();
    app
      .cli(...exporting(source.url))
      .exits(3)
      .prints('--force');
    app
      .cli(...exporting(source.url, '--force', '--max-rows', '2'))
      .exits(2)
      .prints(/sale\(buyer\).*--max-rows/s);
    assert.deepEqual(app.files(), before);
    app.cli(...exporting(source.url, '--force')).exits(0);
    assert.deepEqual(readCase(app.path('cases/s/a')).tags, ['bug']);
    assert.deepEqual([app.read('cases/s/a/notes.md'), app.exists('cases/s/a/fixtures/old.sql')], ['mine', false]);
  },
);

test('an export that cannot start says why, without the password', needsServer, async () => {
  const source = await production(SCHEMA);
  const app = shop({ 'cases/bare/suite.ts': suite(`run: () => 1`) });
  const from = source.url.replace('@', ':s3same@');
  const refusals = [
    [['export', 's', '--from', from], '<suite>/<case>'],
    [['export', 's/..', '--from', from], "cannot be a case's name"],
    [['export', 'bar/a', '--from', from], 'Did you mean "bare"'],
    [['export', 'bare/a', '--from', from], 'export plan'],
    [['export', 's/a', '--from', from], '$1 is undefined'],
    [exporting(from, '--param', 'Wexford'), 'name=value'],
    [exporting(`${from}_gone`), 'does not exist'],
    [exporting('host=db password=s3same'), 'must be a URL'],
  ];
  for (const [args, message] of refusals)
    app
      .cli(...args)
      .exits(3)
      .prints(message)
      .omits(/s3same|Wexford/);
  assert.deepEqual(readdirSync(app.path('cases/s')), ['fixtures', 'suite.ts']);
});

test(
  "the source's orphans load: as they are if the suite allows, else without the reference or the row",
  needsServer,
  async () => {
    const tables = `create table p (id int primary key); create table loose (id int, p int); create table soft (id int, p int);
    create table hard (id int primary key, p int not null); create table below (id int, hard int not null references hard);`;
    const key = (table, validity) => `alter table ${table} add foreign key (p) references p ${validity};`;
    const source = await production(`${tables} insert into p values (1); insert into loose values (1, 1), (2, 404);
    insert into soft table loose; insert into hard table loose; insert into below values (1, 1), (2, 2);
    ${['loose', 'soft', 'hard'].map((table) => key(table, 'not valid')).join('')}`);
    const app = project({
      'schema.sql': tables + key('loose', 'not valid') + key('soft', '') + key('hard', ''),
      'cases/s/suite.ts': suite(
        `schema: 'schema.sql', run: { sql: 'table p' }, export: (take) => ['loose', 'soft', 'below'].map((t) => take(t))`,
      ),
    });
    app
      .cli('export', 's/a', '--from', source.url)
      .exits(0)
      .prints(/loose\(p\).*as in the source/)
      .prints(/soft\(p\).*NULL/)
      .prints(/hard\(p\).*left out/);
    const { column } = readCase(app.path('cases/s/a'));
    assert.deepEqual(
      [column('loose', 'p'), column('soft', 'p'), column('hard', 'p'), column('below', 'id')],
      [['1', '404'], ['1', null], ['1'], ['1']],
    );
  },
);

test('clear rows never go to the server that --database-url names', needsServer, async () => {
  const [server, source] = [await plainServer(), await production(SCHEMA + ROWS)];
  const app = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', export: (take) => take('buyer'), async run({ db }) {
        const { rows } = await db.query("select inet_server_port() = ${server.port} as shared, bool_or(name like 'Orla%') as clear from buyer");
        appendFileSync('runs.log', (rows[0].shared ? 'shared ' : 'private ') + (rows[0].clear ? 'clear' : 'masked') + '\\n');
        return 1;
      }`,
      "import { appendFileSync } from 'node:fs';",
    ),
  });
  app
    .with({ env: { GOLDSTAGE_DATABASE_URL: server.url } })
    .cli('export', 's/a', '--from', source.url)
    .exits(0);
  assert.equal(app.read('runs.log'), 'shared masked\nprivate masked\nprivate clear\n');
});

test('killed before any one of its file operations, a write leaves the old case or the new, whole', () => {
  const script = `
    const fs = require('node:fs');
    const { writeCase } = require('./dist/suite/write-case.js');
    let left = Number(process.argv[2]);
    for (const name of ['mkdirSync', 'appendFileSync', 'cpSync', 'renameSync', 'rmSync']) {
      const real = fs[name];
      fs[name] = (...args) => (left-- === 0 ? process.kill(process.pid, 'SIGKILL') : real(...args));
    }
    writeCase(process.argv[1], new Map([['case.json', ['new']], ['fixtures/t.copy', ['n', 'ew']]]), true);`;
  const sweep = "require('./dist/system/draft.js').sweepFolderDrafts(process.argv[1])";
  const caseOf = (text) => ({
    'cases/s/a/case.json': text,
    'cases/s/a/fixtures/t.copy': text,
    'cases/s/a/run.sql': 'mine',
  });
  const seen = new Set();
  for (let step = 0, killed = true; killed; step++) {
    const app = project(caseOf('old'));
    const node = (...args) => spawnSync(process.execPath, ['-e', ...args], { cwd: packageRoot });
    killed = node(script, app.path('cases/s/a'), String(step)).signal !== null;
    const state = app.exists('cases/s/a') ? app.read('cases/s/a/case.json') : 'absent';
    assert.deepEqual(app.files('cases/s/a'), state === 'absent' ? {} : caseOf(state));
    node(sweep, app.path('cases/s'));
    assert.deepEqual(app.files(), caseOf(state === 'new' ? 'new' : 'old'));
    seen.add(state);
  }
  assert.deepEqual([...seen], ['old', 'absent', 'new']);
});

test('an export interrupted while it reads leaves nothing', needsServer, async () => {
  const source = await production(SCHEMA + ROWS);
  const app = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: () => 1, export: (take) => take('buyer', 'pg_sleep(30) is null')`,
    ),
  });
  for (const signal of ['SIGINT', 'SIGKILL']) {
    const running = app.start('export', 's/a', '--from', source.url);
    await running.waitFor(/reading the source/);
    running.kill(signal);
    assert.notEqual((await running.finished).code, 0);
    assert.deepEqual(readdirSync(app.path('cases/s')), ['suite.ts']);
  }
});
