import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needsServer } from '../support/server.mjs';
import { captured, production } from './support.mjs';

const ids = (slice) =>
  Object.fromEntries(Object.keys(slice.tables).map((name) => [name, slice.column(name, 'id').join()]));

test('parents follow through every shape of key', needsServer, async () => {
  const source = await production(`
    create table team (id int primary key, lead int not null, tag char(6) unique);
    create table member (id int primary key, team int not null references team, coach int references member, desk int);
    create table desk (id int primary key, owner int references member, team_tag text references team (tag));
    create table shift (id int, day date, slot numeric(4, 1), primary key (day, slot));
    create table swap (id int, giver int references member, taker int references member, day date, slot int,
      foreign key (day, slot) references shift);
    insert into team values (1, 2, 'red'), (2, 4, 'blue'), (3, 6, 'green'), (4, 7, 'gold');
    insert into member values (1, 1, 3, null), (2, 1, null, 1), (3, 1, 3, null), (4, 2, null, null), (5, 1, null, null),
      (6, 3, null, null), (7, 4, null, null);
    insert into desk values (1, 1, 'blue'), (2, 5, 'gold');
    alter table team add foreign key (lead) references member;
    alter table member add foreign key (desk) references desk;
    insert into shift values (1, '2024-01-01', 1), (2, '2024-01-01', 2), (3, '2024-01-02', 1);
    insert into swap values (1, 1, 6, '2024-01-01', 1), (1, 1, 6, '2024-01-01', 1), (2, 1, null, '2024-01-02', null), (3, 5, 7, null, null);`);
  const slice = await captured(source, (take) => {
    take('swap', 'giver = $1 -- the plan may end in a comment', [1]);
    take('swap', 'id = 1');
  });
  assert.deepEqual(ids(slice), { desk: '1', member: '1,2,3,4,6', shift: '1', swap: '1,1,2', team: '1,2,3' });
});

const SHOP = `
  create table currency (id int primary key);
  create table client (id int primary key);
  create table item (id int primary key);
  create table price (id int primary key, item int references item, currency int references currency);
  create table sale (id int primary key, client int references client);
  create table line (id int primary key, sale int references sale, item int references item);
  insert into currency values (1); insert into client values (1), (2); insert into item values (1), (2);
  insert into price values (1, 1, 1), (2, 1, 1), (3, 2, 1); insert into sale values (1, 1), (2, 2);
  insert into line values (1, 1, 1), (2, 2, 1), (3, 2, 2);`;

test('children follow only where listed, and never pull in the whole database', needsServer, async () => {
  const source = await production(SHOP);
  const taking = async (options) => ids(await captured(source, (take) => take('client', 'id = 1', [], options)));
  assert.deepEqual(await taking(), { client: '1' });
  assert.deepEqual(await taking({ children: ['line'] }), { client: '1' });
  const sale = { client: '1', item: '1', line: '1', sale: '1' };
  assert.deepEqual(await taking({ children: ['sale', 'line', 'price'] }), sale);
  const priced = await taking({ children: ['sale', 'line'], childrenOfParents: ['price'] });
  assert.deepEqual(priced, { ...sale, currency: '1', price: '1,2' });
});

test('a mistake in a plan or a link is named', needsServer, async () => {
  const source = await production(SHOP);
  const mistakes = [
    [(take) => take('clinet'), {}, /no table "clinet". Did you mean "client"/],
    [(take) => take('client', 'id = $1', [undefined]), {}, /\$1 is undefined/],
    [(take) => take('client', null, [], { childs: [] }), {}, /"childs" is not an option/],
    [(take) => take('sale', null, [], { children: ['client'] }), {}, /no foreign key leads from "client"/],
    [(take) => take('client', 'nr = 1'), {}, /Cannot read client.*column "nr" does not exist/],
    [() => {}, {}, /took nothing/],
    [(take) => take('client'), { links: { 'sale.clint': 'client.id' } }, /Did you mean "client"/],
    [(take) => take('client'), { links: [{ from: 'line(sale, item)', to: 'sale(id)' }] }, /as many columns/],
  ];
  for (const [plan, options, message] of mistakes) {
    const { said, written } = await captured(source, plan, options);
    assert.match(said, message);
    assert.equal(written, false);
  }
});

test('links: plain, composite and polymorphic, also between types', needsServer, async () => {
  const source = await production(`
    create table bill (id int primary key); create table fine (id int primary key);
    create table rate (id int, zone text, year int); create table payer (id int, code text);
    create table payment (id int, target text, kind text, zone varchar(9), year bigint, payer text);
    insert into bill values (11), (12); insert into fine values (11), (12);
    insert into rate values (1, 'north', 2024), (2, 'north', 2023); insert into payer values (1, 'P-one'), (2, 'P-two');
    insert into payment values (1, '11', 'Bill', 'north', 2024, 'P-one'), (2, '12', 'Fine', null, 2023, null), (3, 'n/a', 'Bill', null, null, null);`);
  const links = [
    { from: 'payment(target)', to: 'bill(id)', where: "kind = 'Bill'" },
    { from: 'payment(target)', to: 'fine(id)', where: "kind = 'Fine'" },
    { from: 'payment(zone, year)', to: 'rate(zone, year)' },
    { from: 'payment.payer', to: 'payer.code' },
  ];
  const up = await captured(source, (take) => take('payment'), { links });
  assert.deepEqual(ids(up), { bill: '11', fine: '12', payer: '1', payment: '1,2,3', rate: '1' });
  const [first] = up.tables.payment;
  assert.deepEqual([first.target, first.kind, first.zone], ['11', 'Bill', up.tables.rate[0].zone]);
  assert.doesNotMatch(up.text, /north|P-one/);
  const down = await captured(source, (take) => take('fine', null, [], { children: ['payment'] }), { links });
  assert.deepEqual(ids(down), { fine: '11,12', payment: '2' });
});

test('rows of partitioned and inherited tables come once each', needsServer, async () => {
  const source = await production(`
    create table site (id int primary key);
    create table reading (id int, region text, site int, primary key (id, region)) partition by list (region);
    create table reading_east partition of reading for values in ('east');
    create table reading_west partition of reading for values in ('west');
    alter table reading_east add foreign key (site) references site;
    create table event (id int, site int references site);
    create table alarm (level int) inherits (event);
    insert into site values (1), (2), (3), (4); insert into reading values (1, 'east', 1), (2, 'west', 2);
    insert into event values (1, 3); insert into alarm values (2, 4, 9);`);
  const takeAll = (take) => {
    for (const table of ['reading', 'reading_east', 'alarm']) take(table);
    take('event', 'event.id > 0');
  };
  const all = await captured(source, takeAll, { mask: { 'reading.region': 'keep' } });
  assert.deepEqual(ids(all), { alarm: '2', event: '1', reading: '1,2', site: '1,3,4' });
  assert.deepEqual([all.column('reading', 'region'), all.column('alarm', 'level')], [['east', 'west'], ['9']]);
  const down = await captured(source, (take) => take('site', 'id in (2, 4)', [], { children: ['event', 'reading'] }));
  assert.deepEqual(ids(down), { alarm: '2', site: '2,4' });
});

test('row security is refused, and a large object is reported', needsServer, async () => {
  const source = await production(`
    create table memo (id int, scan oid); insert into memo values (1, lo_from_bytea(0, 'scanned'));
    create table secret (id int); insert into secret values (1), (2);
    alter table secret enable row level security; create policy few on secret using (id = 1);
    create role clerk login; grant select on memo, secret to clerk;`);
  const from = source.urlAs('clerk');
  const hidden = await captured(source, (take) => take('secret'), { from });
  assert.match(hidden.said, /row-level security.*BYPASSRLS/);
  assert.equal(hidden.written, false);
  assert.match((await captured(source, (take) => take('memo'), { from })).said, /memo\.scan refers to large objects/);
});

test('a role that may only select is enough, and a plan cannot write', needsServer, async () => {
  const source = await production(`${SHOP} create sequence counter;
    create role looker login; grant select on all tables in schema public to looker;
    alter role looker set default_transaction_read_only = on; alter role looker set datestyle = 'German';`);
  source.sql(`revoke temporary on database ${source.name} from public`);
  const slice = await captured(source, (take) => take('line', 'id = 1'), { from: source.urlAs('looker') });
  assert.equal(slice.tables.client.length, 1);
  for (const where of ["nextval('counter') > 0", 'true); commit; delete from line; select (1'])
    assert.equal((await captured(source, (take) => take('line', where))).written, false);
  assert.equal(source.sql('select count(*), (select is_called from counter) from line'), '3|f');
});

test('more keys than a statement has parameters; past the limit, the key is named', needsServer, async () => {
  const source = await production(`
    create table head (id int primary key); create table leaf (id int primary key, head int references head);
    insert into head select generate_series(1, 70000); insert into leaf select n, n from generate_series(1, 70000) n;`);
  const slice = await captured(source, (take) => take('leaf'), { maxRows: 140_000, timeoutMs: 170_000 });
  assert.equal(slice.tables.head.length, 70_000);
  const { said, written } = await captured(source, (take) => take('leaf', 'id <= 300'), { maxRows: 500 });
  assert.match(said, /more than 500 rows.*201 rows of head: parents of leaf\(head\).*raise maxRows/s);
  assert.equal(written, false);
});
