import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { captured, loaded, production, readCase } from './support.mjs';

const takeAll = (take) => take('t');
const PARTITIONED = `create table t (client text, region text, host text check (host <> 'Tralee' or region = 'west'))
  partition by list (client); create table rest partition of t default; create table house partition of t for values in ('House');`;
const IN_PRODUCTION = `${PARTITIONED} create table big partition of t for values in ('Wexford Ltd');
  alter table t add check (region in ('west', 'Kinsale'));
  insert into t values ('Wexford Ltd', 'Kinsale', null), ('House', 'west', 'Tralee');`;

test('only what the project spells out is public, and a rule wins over that too', needsServer, async () => {
  const source = await production(IN_PRODUCTION);
  const app = project({
    'schema.sql': PARTITIONED,
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', run: { sql: 'select 1' }, export: (take) => take('t'), mask: { 't.host': 'name' }`,
    ),
  });
  app.cli('export', 's/a', '--from', source.url).exits(0).omits('warning');
  const { text, tables } = readCase(app.path('cases/s/a'));
  assert.doesNotMatch(text, /Wexford|Kinsale|Tralee/);
  assert.equal(tables.t.find(({ client }) => client === 'House').region, 'west');
});

test("of the source's schema, a capture keeps only the codes of CHECKs, and says so", needsServer, async () => {
  const source = await production(IN_PRODUCTION);
  const { text, said, column } = await captured(source, takeAll);
  assert.doesNotMatch(text + said, /Wexford|Kinsale|Tralee|House/);
  assert.ok(column('t', 'region').includes('west'));
  assert.match(said, /t\.client, and they are masked.*'t\.client': 'keep'/);
  assert.match(said, /t\.region, and they are kept as codes/);
  const ruled = await captured(source, takeAll, { mask: { 't.region': 'text' } });
  assert.doesNotMatch(ruled.text, /west/);
  assert.match(ruled.said, /Masked values may break the CHECK/);
});

test('a rule covers all below its path, and params get warnings', needsServer, async () => {
  const schema = `create type stay as (room int, since date, key uuid, nights int4range);
    create table t (profile jsonb, stay stay, swept jsonb, pin int)`;
  const source = await production(`${schema}; insert into t values (
    '{"home": {"x": 52.229712, "more": [{"y": -21.012229}]}, "visits": 1234}',
    (7777, '2020-03-04', '6f1c2a90-7e43-4c15-9a02-35e8c4f7a611', '[1,3)'), '{"n": 4321}', 987654)`);
  const mask = { 't.profile.home': 'text', 't.stay': 'name', 't.*': 'text', 't.pin': 'text' };
  const params = { card_number: '4000123412341234', who: { dob: '1990-05-17' }, phone: 'Wexford', pin: 987654 };
  const slice = await captured(source, takeAll, { mask, params });
  await loaded(schema, slice);
  assert.doesNotMatch(slice.text, /229712|012229|7777|2020-03-04|6f1c2a90|987654/);
  assert.match(slice.text, /"visits": 1234.*"n": 4321/);
  assert.match(slice.said, /mask "t\.stay" cannot change the type of t\.stay\.nights/);
  assert.deepEqual(slice.said.match(/'params.*/g), ["'params.card_number': 'text'", "'params.who.dob': 'shift'"]);
});

test('text inside XML and ranges is masked, or its type counts as unknown', needsServer, async () => {
  const probe = await production('');
  const hasMultiranges = Number(probe.sql('show server_version_num')) >= 140_000;
  const schema = `create type names as range (subtype = text);
    create table t (page xml, one names, many ${hasMultiranges ? 'names_multirange' : 'names[]'})`;
  const page = `<?xml version="1.1"?><?xml-stylesheet href="Wexford.xsl"?>
    <!DOCTYPE a [<!-- Wexford --><!ENTITY the-who "<b>Wexford</b>"><?by Wexford?>]>
    <a xmlnsx="Wexford" xmlns:n="urn:kept"><?by x > Wexford?>&the-who; <![CDATA[Wexford]]></a>`;
  const many = hasMultiranges ? '{[Kinsale,Wexford]}' : '{"[Kinsale,Wexford]"}';
  const source = await production(`${schema}; insert into t values ('${page}', '[Kinsale,Wexford]', '${many}')`);
  const slice = await captured(source, takeAll);
  await loaded(schema, slice);
  assert.doesNotMatch(slice.text, /Wexford|Kinsale/);
  assert.match(slice.text, /version="1\.1".*<b>.*urn:kept.*&the-who;/);
  assert.match(slice.said, /t\.one is names, which goldstage cannot mask.*t\.many is/s);
});
