import assert from 'node:assert/strict';
import { cpSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { spacedSample } from '../../dist/judge/size/statistics.js';
import { production } from '../export/support.mjs';
import { project, scratchDir, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';

const TABLES = `create table customers (id int primary key, name text);
  create table orders (id serial primary key, customer int references customers, kind text, amount int);
  create table surcharges (amount int);`;
const TOTAL = `create function total(who int) returns bigint language sql as $$
  select sum(case when kind = 'refund' then -amount when amount >= 100 then amount - 5 else amount end) from orders where customer = who $$;`;
const KEEP_KIND = `mask: { 'orders.kind': 'keep' },`;

/** Customer 7 alone has an order of exactly 100, customer 9 has too many orders, and each has a refund. */
const ROWS = `insert into customers select n, 'Wexford ' || n from generate_series(1, 12) n;
  insert into orders (customer, kind, amount) select id, kind, id from customers, unnest('{sale,sale,refund}'::text[]) kind;
  insert into orders (customer, kind, amount) values (7, 'sale', 100), (8, 'sale', 150);
  insert into orders (customer, kind, amount) select 9, 'sale', 1 from generate_series(1, 60);
  insert into surcharges values (3);`;

function unsampledCustomer() {
  const everyCustomer = Array.from({ length: 12 }, (_, index) => index + 1);
  return everyCustomer.find((id) => !spacedSample(everyCustomer, 8).includes(id));
}

let source;
async function shop(keys = KEEP_KIND) {
  source ??= await production(TABLES + ROWS);
  const app = project({
    'db.sql': TABLES + TOTAL,
    'cases/s/suite.ts': suite(`schema: 'db.sql', run: { sql: 'select total(:customer)' }, ${keys}
      export: (take, { customer }) => take('customers', 'id = $1', [customer], { children: ['orders'] })`),
  });
  const old = scratchDir();
  cpSync(app.path('db.sql'), `${old}/db.sql`);
  const each = ['--from', source.url, '--each', 'select id as customer from customers order by id;'];
  return { app, old, each, compare: (...args) => app.run('compare', '--against', old, ...each, ...args) };
}

test(
  'every slice is compared, one that is too large costs only itself, and --save keeps a row',
  needsServer,
  async () => {
    const { app, compare } = await shop();
    app.edit('db.sql', '>= 100', '> 100');
    const outcome = compare('--max-rows', '50', '--save').exits(2).omits('Wexford');
    const notPassing = Object.entries(outcome.statuses()).filter(([, status]) => status !== 'pass');
    assert.deepEqual(
      [outcome.ids().length, notPassing],
      [
        12,
        [
          ['s/7', 'fail'],
          ['s/9', 'error'],
        ],
      ],
    );
    assert.match(outcome.message('s/9'), /more than 50 rows/);

    assert.match(app.read('cases/s/7/fixtures/orders.copy'), /^id.*\n\d+\t7\tsale\t100\n$/);
    assert.deepEqual(app.files('golden'), { 'golden/s/7.txt': 'total\n95\n' });
    assert.doesNotMatch(JSON.stringify([app.files('cases', '.goldstage'), outcome.report]), /Wexford/);
  },
);

test('shards share the slices out, and their reports merge', needsServer, async () => {
  const { app, compare } = await shop();
  const shards = ['1/2', '2/2'].map((shard) => compare('--shard', shard).exits(0).report);
  assert.ok(shards.every(({ cases }) => cases.length > 0));
  app.write({ 'one.json': shards[0], 'two.json': shards[1] });
  assert.equal(app.run('merge', 'one.json', 'two.json').exits(0).ids().length, 12);
  assert.deepEqual(Object.keys(app.files()), ['cases/s/suite.ts']);
});

test("masking that changes either side's outcome stops the comparison, with the line to add", needsServer, async () => {
  const { app, compare } = await shop('');
  app.edit('db.sql', "when kind = 'refund' then -amount ", '');
  compare().exits(3).prints("'orders.kind': 'keep',").omits('Wexford');
});

test(
  'export --each keeps the few slices that add something, says what, and then finds no more',
  needsServer,
  async () => {
    const { app, each } = await shop();
    app
      .cli('export', 's', ...each)
      .exits(0)
      .prints(/Wrote cases\/s\/7 .*\n( {2}reaches.*\n)? {2}catches \d+ mutants?: db\.sql:\d/)
      .omits('Wexford');
    const kept = app.run('--update').exits(0).ids();
    assert.ok(kept.length <= 4 && !kept.includes('s/9'), kept.join());
    app
      .cli('export', 's', ...each)
      .exits(0)
      .prints('12 slices tried; none adds anything.');
    assert.equal(app.edit('db.sql', '>= 100', '> 100').run().exits(1).case('s/7').status, 'fail');
  },
);

test('a column or a table that slices would withhold from one side is no pass', needsServer, async () => {
  const { app, old, compare } = await shop();
  const withoutKind = TABLES.replace('kind text, ', '') + TOTAL.replace("when kind = 'refund' then -amount ", '');
  app.write({ 'db.sql': withoutKind }).edit('cases/s/suite.ts', KEEP_KIND, '');
  compare().exits(2).prints('The schema has moved, by db.sql: the working tree lacks orders.kind');

  app.edit('cases/s/suite.ts', 'export:', `${KEEP_KIND} export:`);
  const withSurcharge = TABLES + TOTAL.replace('end)', 'end) + (select count(*) from surcharges)');
  app.write({ 'db.sql': withSurcharge });
  compare()
    .exits(3)
    .prints(/Only the working tree reads surcharges, .* take\('surcharges'\)/);

  writeFileSync(`${old}/db.sql`, withSurcharge);
  compare().exits(0).prints('The algorithm reads surcharges');

  app.write({ 'db.sql': TABLES.replace('create table surcharges (amount int);', '') + TOTAL });
  compare().exits(3).prints('reads surcharges, which the working tree lacks');
});

test('a masked code that the code spells out is found in any one slice', needsServer, async () => {
  const { app, compare } = await shop();
  const rare = unsampledCustomer();
  app.edit('db.sql', 'end)', `end) * (select 1 + count(*) from customers where name = 'Wexford ${rare}')`);
  compare().exits(3).prints("'customers.name': 'keep',").omits('Wexford');
});

test('so is a part of a masked text that the code looks for', needsServer, async () => {
  const rows = `insert into customers select n, case n when ${unsampledCustomer()} then 'Jersey.edu' else 'Wexford' end from generate_series(1, 12) n;
    insert into orders (customer, amount) select id, 1 from customers;`;
  const { url } = await production(TABLES + rows);
  for (const condition of [`name like 'Je%'`, `name ~ '\\.edu$'`, `left(name, 3) = 'Jer'`]) {
    const { app, compare } = await shop();
    app.edit('db.sql', 'end)', `end) * (select 1 + count(*) from customers where ${condition})`);
    compare('--from', url).exits(3).prints("'customers.name': 'keep',").omits('Jersey');
  }
});

test("a change that reads a parent's row which no slice refers to is no pass", needsServer, async () => {
  const products = `create table products (id int primary key, price int); create table regions (id int primary key);
    alter table orders add product int references products, add region int references regions;`;
  const { url } =
    await production(`${TABLES}${products} insert into products values (99, 7); insert into regions values (1);
    insert into customers values (1); insert into orders (customer, amount) values (1, 10);`);
  const { app, old, compare } = await shop();
  writeFileSync(`${old}/db.sql`, TABLES + products + TOTAL);
  app.write({ 'db.sql': TABLES + products + TOTAL });
  compare('--from', url).exits(0).omits('warning');

  app.edit('db.sql', 'end)', 'end) + coalesce((select price from products where id = 99), 0)');
  compare('--from', url)
    .exits(3)
    .prints(/all rows of products\. .*: take\('products'\);$/m);
});

test("every slice has the rows that a side's schema seeds once, as that side has them", needsServer, async () => {
  const seeded = `create table rates (id int primary key, factor int); insert into rates values (1, 2);
    create table fees (id uuid primary key default gen_random_uuid(), amount int); insert into fees (amount) values (5);
    create table bonuses (amount int, at timestamptz default now()); insert into bonuses values (300);`;
  const { url } = await production(`${TABLES}${seeded} insert into customers values (1), (2);`);
  const { app, old, compare } = await shop('');
  const schema = `${TABLES}${seeded} create function total(who int) returns bigint language sql as $$
    select (select factor from rates) * (select sum(amount) from fees) + (select sum(amount) from bonuses) $$;`;
  writeFileSync(`${old}/db.sql`, schema);
  app.write({ 'db.sql': schema.replace('(1, 2)', '(1, 3)') });
  app.edit(
    'cases/s/suite.ts',
    `take('customers',`,
    `['rates', 'fees', 'bonuses'].map((all) => take(all)) && take('customers',`,
  );
  const outcome = compare('--from', url).exits(1);
  for (const id of ['s/1', 's/2']) assert.match(outcome.message(id), /310.*315/s);
});

const DISCOUNTS = 'create table discounts (customer int references customers, amount int);';

test(
  'a table that the plan leaves out is no pass, however few slices own its rows or read it',
  needsServer,
  async () => {
    const rare = unsampledCustomer();
    const withDiscounts = await production(`${TABLES}${DISCOUNTS}${ROWS} insert into discounts values (${rare}, 1);`);
    const { app, old } = await shop();
    const each = ['--from', withDiscounts.url, '--each', 'select id as customer from customers order by id'];
    const compare = (...flags) => app.run('compare', '--against', old, ...each, ...flags);
    const schemaWith = (statement) => `${TABLES}${DISCOUNTS}
    create function total(who int) returns bigint language plpgsql as $$
    declare off int; begin ${statement} return 100 - coalesce(off, 0); end $$;`;
    const lookUp = 'select amount into off from discounts where customer = who;';
    const rarely = `if who = ${rare} then ${lookUp} end if;`;
    const refusal = /Only the working tree reads discounts, .* export plan: .*'discounts'/;

    writeFileSync(`${old}/db.sql`, schemaWith(''));
    app.write({ 'db.sql': schemaWith('') });
    compare().exits(0).omits('discounts');
    app.write({ 'db.sql': schemaWith(lookUp) });
    compare().exits(3).prints(refusal);
    app.write({ 'db.sql': schemaWith(rarely) });
    compare().exits(3).prints(refusal);
    compare('--isolation', 'database').exits(3).prints(refusal);

    app.edit('cases/s/suite.ts', "['orders']", "['orders', 'discounts']");
    assert.equal(compare().exits(1).statuses()[`s/${rare}`], 'fail');

    app.edit('cases/s/suite.ts', ", 'discounts'", '');
    writeFileSync(`${old}/db.sql`, schemaWith(rarely));
    compare().exits(0).prints('The algorithm reads discounts');
  },
);
