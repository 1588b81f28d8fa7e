import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

const SCHEMA = `
  create table tenants (id int primary key);
  create table plans (id int primary key, tenant int references tenants);
  create table coupons (id int primary key);
  create table charges (tenant int references tenants, plan int references plans, cents int);
  create table accounts (id int primary key, tenant int references tenants, plan int references plans, coupon int references coupons);
  create table events (id int primary key, account int references accounts, day date, place text);
  create table event_parts (event int references events);
  create table disputes (account int references accounts);
  create table closed (until date);
  create table seeded (n int);
  insert into seeded values (1);`;
const ROWS = `
  insert into tenants values (1);
  insert into coupons values (1);
  insert into plans values (1, 1), (2, 1);
  insert into charges values (1, 1, 10), (1, 2, 20);
  insert into accounts values (1, 1, 1, null), (2, 1, 2, null);
  insert into events values (1, 1, '2024-01-01', 'Oslo'), (2, 1, '2024-01-05', 'Lima'), (3, 2, '2024-01-05', 'Lima');
  insert into event_parts values (2);
  insert into disputes values (2);
  insert into closed values ('2024-01-02');`;
const READS_ALL = 'select count(*) from accounts, coupons, charges, event_parts, disputes, closed, seeded';

const planned = (plan) =>
  suite(`schema: 'schema.sql', run: { sql: '${READS_ALL}' }, export: (take, params) => { ${plan} }`);
const rowsOf = (app, file) => app.read(file).trimEnd().split('\n').length - 1;

test(
  'export names the tables that were read and left out, until the plan has the lines that it prints',
  needsServer,
  async () => {
    const { url } = (await plainServer()).createDatabase(SCHEMA + ROWS);
    const options = (by) => `{
    children: [{ table: 'events', where: 'day > $1 and place = $2', args: ['2024-01-03', params.place] }, 'event_parts'],
    childrenOfParents: [{ table: 'charges', by: ['${by}'] }] }`;
    const app = project({
      'schema.sql': SCHEMA,
      'cases/bare/suite.ts': planned(`take('accounts', 'id = 1');`),
      'cases/full/suite.ts': planned(`take('accounts', 'id = $1', [1], ${options('plan')}); take('closed');`),
      'cases/wrong/suite.ts': planned(`take('accounts', 'id = 1', [], ${options('cents')});`),
    });

    app
      .cli('export', 'bare/a', '--from', url)
      .exits(0)
      .prints("children: ['events'] in take('accounts', …)")
      .prints("children: ['event_parts'] in take('accounts', …)")
      .prints("childrenOfParents: [{ table: 'charges', by: ['plan'] }] in take('accounts', …)")
      .prints("take('closed');")
      .omits(/disputes|seeded|coupons|To bless/);

    app.cli('export', 'full/a', '--from', url, '--param', 'place=Lima').exits(0).omits('warning');
    assert.equal(rowsOf(app, 'cases/full/a/fixtures/charges.copy'), 1);
    assert.equal(rowsOf(app, 'cases/full/a/fixtures/events.copy'), 1);
    assert.doesNotMatch(Object.values(app.files()).join(), /Lima/);

    app
      .cli('export', 'wrong/a', '--from', url, '--param', 'place=Lima')
      .exits(3)
      .prints(/"charges" has no key by \(cents\)\. Its keys and links are charges\(plan\), charges\(tenant\)/);
  },
);
