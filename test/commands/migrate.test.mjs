import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { finishMigration } from '../../dist/commands/migrate/journal.js';
import { needs } from '../support/programs.mjs';
import { packageRoot, project, suite } from '../support/project.mjs';

const PRICES = 'create table prices (id int primary key, amount int not null);';
const TIMES_TEN = 'update prices set amount = amount * 10;';
const price = (id, amount) => `id\tamount\n${id}\t${amount}\n`;
const reading = (schema, sql) => suite(`schema: '${schema}', run: ${JSON.stringify({ sql })}`);

/** A suite `s` whose schema has had the patch already; old.sql is what it was. */
function patched(old, patch, files, sql = 'select 1') {
  const shop = project({
    'old.sql': old,
    'patch.sql': patch,
    'new.sql': old + patch,
    'cases/s/suite.ts': reading('new.sql', sql),
    ...files,
  });
  return Object.assign(shop, {
    migrate: (...args) => shop.cli('migrate', 'patch.sql', '--before', 'old.sql', ...args),
  });
}

function fixturesOf(shop) {
  const files = Object.entries(shop.files('cases/s')).filter(([path]) => path.includes('/fixtures/'));
  return Object.fromEntries(
    files.map(([path, text]) => [path.slice('cases/s/'.length).replace('fixtures/', ''), text]),
  );
}

test('tables are renamed, split, dropped and filled, and files keep their form', () => {
  const old = `create table zones (code text primary key, rate numeric(4,2), token uuid default gen_random_uuid());
    create table kinds (name text primary key); insert into kinds values ('built in');
    create table parcels (id serial primary key, zone text references zones, weight numeric, sent date, label text,
      seen timestamptz default now(), state text default 'new');
    create table notes (id int, body text); create table legacy (n int);
    create table scans (day date, n int) partition by range (day); create table scans_rest partition of scans default;`;
  const patch = `begin; alter table parcels add cost numeric, add created timestamptz default now(), alter state set default 'open';
    update parcels p set cost = weight * rate from zones z where z.code = p.zone;
    create table labels as select id, label from parcels where label is not null; alter table parcels drop label;
    delete from parcels where weight = 0; commit;
    create table carriers as select code || ' post' as name from zones; insert into kinds values ('from patch');
    alter table notes rename to remarks; drop table legacy; alter table scans rename n to hits; create index concurrently on zones (rate);`;
  const notes = 'body , id\r\n"b",2\r\n\r\na,1\r\n';
  const shop = patched(old, patch, {
    'cases/s/fixtures/zones.csv': 'code,rate\nEU,2\nUS,0.5\n',
    'cases/s/a/fixtures/parcels.csv': '\ufeffWeight;Zone;Label\r\n1,5;US;"x;y"\r\n0;EU;\r\n3;EU;\r\n',
    'cases/s/a/fixtures/notes.csv': notes,
    'cases/s/b/fixtures/legacy.copy': 'n\n1\n',
    'cases/s/c/fixtures/scans_rest.tsv.gz': gzipSync('day\tn\n2020-01-02\t7\n2020-01-02\t7\n'),
  });
  const before = shop.files();
  shop.migrate('--dry-run').exits(0).prints('+1\tx;y').prints('-day\tn\n+day\thits');
  assert.deepEqual(shop.files(), before);

  shop.migrate().exits(0).prints('Migrated 3 cases');
  const { 'c/scans_rest.tsv.gz': _, ...fixtures } = fixturesOf(shop);
  assert.deepEqual(fixtures, {
    'zones.csv': 'code,rate\nEU,2\nUS,0.5\n',
    'carriers.copy': 'name\nEU post\nUS post\n',
    'a/parcels.csv': '\ufeffWeight;Zone;id;state;cost\r\n1,5;US;1;new;0,750\r\n3;EU;3;new;6,00\r\n',
    'a/labels.copy': 'id\tlabel\n1\tx;y\n',
    'a/remarks.csv': notes,
  });
  assert.equal(
    `${gunzipSync(readFileSync(shop.path('cases/s/c/fixtures/scans_rest.tsv.gz')))}`,
    'day\thits\n2020-01-02\t7\n2020-01-02\t7\n',
  );
  assert.deepEqual(shop.run('--update').exits(0).ids(), ['s/a', 's/b', 's/c']);
});

test('a suite-wide row moves into the cases only if it comes out differently in them', () => {
  const old =
    'create table items (id int primary key); create table sales (item int references items); create table tax (rate int);';
  const patch =
    'alter table items add sold int; update items set sold = (select count(*) from sales where item = id); insert into tax values (23);';
  const shop = patched(old, patch, {
    // As in a dump, which holds none of the rows that migrations insert.
    'new.sql': `${old} alter table items add sold int;`,
    'cases/s/fixtures/items.copy': 'id\n3\n1\n2\n',
    'cases/s/a/fixtures/sales.copy': 'item\n1\n1\n',
    'cases/s/b/case.json': {},
  });
  shop
    .migrate('s/a')
    .exits(3)
    .prints(/changes cases\/s\/fixtures\/items\.copy.*whole of s/);
  shop
    .migrate()
    .exits(0)
    .prints(/public\.items come out differently/);
  assert.deepEqual(fixturesOf(shop), {
    'items.copy': 'id\tsold\n3\t0\n2\t0\n',
    'tax.copy': 'rate\n23\n',
    'a/items.copy': 'id\tsold\n1\t2\n',
    'a/sales.copy': 'item\n1\n1\n',
    'b/items.copy': 'id\tsold\n1\t0\n',
  });
});

test('suite-wide rows that get random keys stay suite-wide', () => {
  const old = 'create table items (id int primary key); create table sales (item int references items);';
  const patch = `alter table items add key uuid unique default gen_random_uuid(); alter table sales add key uuid references items (key);
    update sales s set key = i.key from items i where i.id = s.item;`;
  const shop = patched(old, patch, {
    'cases/s/fixtures/items.copy': 'id\n1\n',
    'cases/s/a/fixtures/sales.csv': 'item\n1\n',
    'cases/s/b/fixtures/sales.csv': 'item\n1\n',
  });
  shop.migrate().exits(0);
  const [key] = /[\da-f-]{36}/.exec(shop.read('cases/s/fixtures/items.copy'));
  const sales = `item,key\n1,${key}\n`;
  assert.deepEqual(fixturesOf(shop), {
    'items.copy': `id\tkey\n1\t${key}\n`,
    'a/sales.csv': sales,
    'b/sales.csv': sales,
  });
});

test('a patch reaches every case or none, and each case once', () => {
  const shop = patched(PRICES, TIMES_TEN, {
    'cases/s/a/fixtures/prices.copy': price(1, 1),
    'cases/s/b/fixtures/prices.copy': price(2, 2),
    'cases/s/c/fixtures/prices.copy': price(3, 2 ** 30),
  });
  const before = shop.files();
  shop
    .migrate()
    .exits(2)
    .prints(/ERROR s\/c\n {2}patch\.sql:1: integer out of range/);
  assert.deepEqual(shop.files(), before);

  shop.remove('cases/s/c').migrate('s/a').exits(0);
  shop.write({ 'cases/s/copied/fixtures/prices.copy': shop.read('cases/s/a/fixtures/prices.copy') });
  shop
    .migrate()
    .exits(0)
    .prints(/s\/copied: taken to be newer/);
  shop.write({
    'renamed.sql': `-- Now with a comment.\n${TIMES_TEN.toUpperCase()}`,
    'patch.sql': `${TIMES_TEN} select 1;`,
  });
  shop.cli('migrate', 'renamed.sql').exits(0).prints('already applied to 3 cases');
  shop
    .migrate()
    .exits(3)
    .prints(/edited after it had been applied/);
  assert.deepEqual(fixturesOf(shop), {
    'a/prices.copy': price(1, 10),
    'b/prices.copy': price(2, 20),
    'copied/prices.copy': price(1, 10),
  });
});

test('scripts and datasets are listed with what to change, if they need it', () => {
  const dataset =
    "import { dataset } from 'goldstage'; export const rows = dataset('prices', { one: { id: 5, amount: 6 } });";
  const shop = patched(
    `${PRICES} create table other (n int);`,
    `${TIMES_TEN} alter table prices rename amount to cents;`,
    {
      'cases/s/a/fixtures/prices.copy': price(1, 2),
      'cases/s/a/fixtures/more.sql': 'insert into prices (id, amount) values (3, 4);',
      'cases/s/b/fixtures/rows.ts': dataset,
      'cases/s/c/fixtures/fine.sql': 'insert into other values (1);',
    },
  );
  const outcome = shop.migrate().exits(0).omits('fine.sql');
  outcome.prints(
    "more.sql\n  rename the column prices.amount to cents\n  in prices where id = '3', set cents = '40' (was '4')",
  );
  outcome.prints(/rows\.ts\n.*\n.*id = '5', set cents = '60'/);
  assert.deepEqual(
    [shop.read('cases/s/a/fixtures/prices.copy'), shop.read('cases/s/b/fixtures/rows.ts')],
    ['id\tcents\n1\t20\n', dataset],
  );
});

test('the old schema comes from git, for the suites that the patch is about', needs('git'), () => {
  const repository = project({
    '.gitignore': 'node_modules',
    'app/db/main.sql': '\\i db/prices.inc',
    'app/db/prices.inc': PRICES,
    'app/other.sql': 'create table other (n int);',
    'app/cases/s/suite.ts': reading('db/main.sql', 'select sum(cents) from prices'),
    'app/cases/s/fixtures/prices.copy': price(1, 1),
    'app/cases/s/a/fixtures/prices.copy': price(2, 2),
    'app/cases/other/suite.ts': reading('other.sql', 'table other'),
    'app/cases/other/a/fixtures/other.copy': 'n\n1\n',
  });
  const git = (...args) =>
    repository.exec(
      'git',
      '-c',
      'user.name=t',
      '-c',
      'user.email=t@example.com',
      '-c',
      'commit.gpgsign=false',
      ...args,
    );
  const commit = () => [git('add', '.'), git('commit', '-m', 'step')];
  const app = repository.with({ cwd: 'app' });
  git('init');
  commit();
  repository
    .write({ 'app/patch.sql': `${TIMES_TEN} alter table prices rename amount to cents;` })
    .edit('app/db/prices.inc', 'amount', 'cents');
  repository.write({ 'app/cases/s/exported/fixtures/prices.copy': 'id\tcents\n4\t40\n' });
  app.cli('migrate', 'patch.sql', '--before', 'nowhere').exits(3).prints('neither a path nor a git revision');
  app.cli('migrate', 'patch.sql').exits(0).prints('other: left alone').prints('s/exported: left alone');
  assert.equal(git('diff', '--cached'), '');
  commit();

  repository.write({ 'app/cases/s/merged/fixtures/prices.copy': price(3, 3) });
  app.cli('migrate', 'patch.sql', 's').exits(2).prints('--before');
  app.cli('migrate', 'patch.sql', 's', '--before', 'HEAD~1').exits(0).prints('Migrated 1 case');
  app.run('--update').exits(0);
  const sums = ['a', 'merged', 'exported'].map((name) => repository.read(`app/golden/s/${name}.txt`));
  assert.deepEqual(sums, ['sum\n30\n', 'sum\n40\n', 'sum\n50\n']);
});

const dying = (shop, step) => ({
  NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, 'die-while-writing.cjs'))}`,
  DIE_AT: `${step}`,
  DIE_IN: realpathSync(shop.path('cases')),
});

test('killed halfway, a migration is completed by the next command of any kind', () => {
  const shop = project({
    'db/1.sql': PRICES,
    'db/2.sql': TIMES_TEN,
    'cases/s/suite.ts': reading('db', 'table prices'),
    'cases/s/a/fixtures/prices.copy': price(1, 1),
    'cases/s/b/fixtures/prices.copy': price(2, 2),
  });
  assert.equal(shop.with({ env: dying(shop, 7) }).cli('migrate', 'db/2.sql').signal, 'SIGKILL');
  assert.equal(
    shop.read('cases/s/a/fixtures/prices.copy') + shop.read('cases/s/b/fixtures/prices.copy'),
    price(1, 10) + price(2, 2),
  );

  shop
    .write({ 'cases/s/b/fixtures/prices.copy': price(2, 3) })
    .cli('--list')
    .exits(3)
    .prints(/prices\.copy has been edited since/);
  shop
    .write({ 'cases/s/b/fixtures/prices.copy': price(2, 2) })
    .cli('--list')
    .exits(0)
    .prints('Completed a migration');
  shop.cli('migrate', 'db/2.sql').exits(0).prints('Nothing to migrate');
  assert.deepEqual(fixturesOf(shop), { 'a/prices.copy': price(1, 10), 'b/prices.copy': price(2, 20) });
});

test('killed at any step of writing, or of recovering, it leaves all the old files or all the new', () => {
  const old = { 'cases/a/changed': 'old a', 'cases/b/changed': 'old b', 'cases/b/removed': 'gone' };
  const next = { 'cases/a/changed': 'new a', 'cases/b/changed': 'new b', 'cases/c/added': 'here' };
  const script = `const [old, next] = ${JSON.stringify([old, next])}, bytes = (text) => (text ? Buffer.from(text) : null);
    const journal = require(${JSON.stringify(join(packageRoot, 'dist/commands/migrate/journal.js'))});
    const rewrites = Object.keys({ ...old, ...next }).map((label) => ({ label, before: bytes(old[label]), after: bytes(next[label]) }));
    process.argv[1] === 'commit' ? journal.commitRewrites(process.cwd(), rewrites) : journal.finishMigration(process.cwd());`;
  const states = [];
  for (let step = 1, killed = true; killed; step++) {
    const shop = project(old);
    const run = (what, at) =>
      spawnSync(process.execPath, ['-e', script, what], {
        cwd: shop.root,
        env: { ...process.env, ...dying(shop, at) },
      });
    killed = run('commit', step).signal === 'SIGKILL';
    run('finish', 1 + (step % 4));
    finishMigration(shop.root);
    states.push(shop.files());
  }
  assert.ok(states.length > 8);
  assert.deepEqual(
    states,
    states.map((_, index) => (index < 2 ? old : next)),
  );
});

test("changed values are written as ISO dates and whole floats, whatever the suite's settings", () => {
  const shop = patched(
    'create table days (day date, share float8);',
    'update days set day = day + 1, share = share / 3;',
    {
      'cases/s/a/fixtures/days.csv': 'day,share\n2024-03-01,1\n',
    },
  );
  shop.edit('cases/s/suite.ts', 'run:', `settings: { DateStyle: 'SQL, DMY', extra_float_digits: '-9' }, run:`);
  shop.migrate().exits(0);
  assert.deepEqual(fixturesOf(shop), { 'a/days.csv': 'day,share\n2024-03-02,0.3333333333333333\n' });
});
