import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { createPseudonyms } from '../../dist/commands/export/mask/pseudonyms.js';
import { createSecret } from '../../dist/commands/export/mask/secret.js';
import { needsServer } from '../support/server.mjs';
import { captured, loaded, production } from './support.mjs';

const everything =
  (...tables) =>
  (take) =>
    tables.map((table) => take(table));

test('two values never share a pseudonym, and each keeps its length', () => {
  const crowded = fc.string({ unit: fc.constantFrom(...'aAbB01 -éÉßİ李😀'), maxLength: 3 });
  const values = fc.uniqueArray(fc.oneof(crowded, fc.string({ unit: 'binary', maxLength: 30 })), {
    minLength: 300,
    maxLength: 400,
  });
  const property = fc.property(values, fc.string({ minLength: 1 }), (clear, phrase) => {
    const pseudonyms = createPseudonyms(createSecret(phrase));
    for (const value of clear.slice(0, 40)) pseudonyms.style(value, 'name');
    const masked = clear.map(pseudonyms.of);
    assert.equal(new Set(masked).size, clear.length);
    assert.deepEqual(clear.map(pseudonyms.of), masked);
    for (const [at, value] of clear.entries()) {
      assert.equal([...masked[at]].length, [...value].length);
      if (/\p{L}/u.test(value)) assert.notEqual(masked[at], value);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 20 });
});

test('a full space of codes is permuted, the same way whatever else is masked', () => {
  const codes = Array.from({ length: 900 }, (_, at) => String(100 + at));
  const masked = codes.map(createPseudonyms(createSecret('one phrase')).of);
  assert.deepEqual(masked.toSorted(), codes);
  assert.ok(masked.every((code, at) => code !== codes[at]));
  assert.equal(createPseudonyms(createSecret('one phrase')).of('777'), masked[677]);
  assert.notDeepEqual(codes.map(createPseudonyms(createSecret('another')).of), masked);
  assert.notDeepEqual(codes.map(createPseudonyms(createSecret()).of), codes.map(createPseudonyms(createSecret()).of));
});

test('every type is masked into a value that it accepts, or kept', needsServer, async () => {
  const schema = `create extension hstore; create extension citext; create extension ltree;
    create type mood as enum ('calm'); create type home as (street text, floor int, tags text[], mood mood);
    create domain nick as varchar(8);
    create table t (a json, b jsonb[], c text[], d home, e home[], f hstore, g citext, h bytea, i inet, j cidr, k macaddr,
      l point, m tsvector, n bit(12), o ltree, p nick[], q inet, r pg_snapshot, s box[],
      k1 int[], k2 daterange, k3 uuid, k4 mood[], k5 interval, k6 numeric, k7 bool, k8 timestamptz)`;
  const source = await production(String.raw`${schema}; insert into t values (
    '{"who":  "Wexford \u0057exford", "n": 12345678901234567890.10, "l": [true, null, {"who": "Wexford"}], "__proto__": "Wexford"}',
    array['{"who": "Wexford"}'::jsonb], '[0:1][1:2]={{Wexford,NULL},{"NULL","a \"Wexford\\, {x}"}}',
    row('Wexford "Lane", 4', 3, array['Wexford', ''], 'calm'), array[row('Wexford', null, null, 'calm')::home],
    'who=>Wexford, no=>NULL', 'Wexford', 'Wexford', '203.0.113.77', '198.51.100.0/22', '08:00:2b:77:77:77',
    '(52.3369,-6.4633)', 'wexford:1A', B'101010101010', 'ie.Wexford', '{Wexford}', '2001:db8::7777', '10:20:', '{(777,777),(0,0);(2,2),(1,1)}',
    '{1,2}', '[2020-01-01,2021-01-01)', '6f1c2a90-7e43-4c15-9a02-35e8c4f7a611', '{calm}', '1 day', 1.50, true, '2020-01-01 10:00Z')`);
  const slice = await captured(source, everything('t'));
  const copy = await loaded(schema, slice);
  assert.doesNotMatch(slice.text, /exford|576578666f7264|203\.0\.113|198\.51\.100|77:77:77|52\.3369|101010101010|db8/i);
  const kept = `select k1, k2, k3, k4, k5, k6, k7, k8, (d).floor, (d).mood, e[1].floor, array_dims(c), c[0][2] is null, akeys(f),
    a->'n', a->'l'->0, a->'l'->1, length(a->>'who'), length(h), masklen(j), a->'l'->2->>'who' = g, c[0][1] = f->'who' from t`;
  assert.equal(copy.sql(kept), source.sql(kept));
  assert.match(slice.said, /t\.r is pg_snapshot, which goldstage cannot mask, so it is NULL/);
});

test('unique columns, lengths, CHECKs and joins hold', needsServer, async () => {
  const schema = String.raw`
    create domain sku as text check (value ~ '^SKU-[1-9]\d{2}$');
    create table account (code char(2) primary key, mail varchar(19) unique check (mail like '%_@_%'), short varchar(9),
      sku sku unique, hash text check (hash ~ '^[0-9a-f]{32}$'), site text check (site like 'https://%'),
      state text check (state in ('open', 'shut')), low text, high text, check (low < high),
      card text check (card::bigint % 7 = 0), stamp text check (stamp::date > '1900-01-01'));
    create unique index on account (lower(mail));
    create table login (mail text, code text references account)`;
  const source = await production(`${schema};
    insert into account select chr(65 + n / 26) || chr(65 + n % 26), 'u' || n || '@b.io', 'u' || n % 3 || '@b.io', 'SKU-' || 100 + n, md5(n::text),
      'https://wexford.test/' || n, 'open', 'apple' || n, 'pear' || n, 7000 + 7 * n, date '2020-01-01' + n from generate_series(0, 675) n;
    insert into login select upper(mail), code from account`);
  const slice = await captured(source, everything('account', 'login'), {
    mask: { 'account.mail': 'email' },
    timeoutMs: 170_000,
  });
  const copy = await loaded(schema, slice);
  const joins = `select count(*), count(distinct a.short), min(a.state), count(b) from account a
    join login l on lower(l.mail) = lower(a.mail) and l.code = a.code left join account b on b.mail = a.short`;
  assert.equal(copy.sql(joins), '676|3|open|676');
  assert.doesNotMatch(slice.text, /wexford|apple|u\d+@b\.io/);
  assert.doesNotMatch(slice.said, /may break/);
  assert.match(slice.column('account', 'mail').join(), /[a-z]{7}@example\.com/);
});

const PEOPLE = `
  create table person (code text primary key, name text not null, dob date, hired timestamp, ssn int, note text, doc jsonb, phone bigint);
  create table visit (id int primary key, person text references person, host text);
  insert into person values ('P-100', 'Orla Wexford', '1990-05-17', '2020-02-02 08:30', 2147483001, 'Allergic',
    '{"amount": "12.50", "pin": 4321, "card": {"last": "9876"}, "kids": [{"name": "Niamh", "born": "2015-03-03"}]}', 5550100);
  insert into visit values (1, 'P-100', 'Orla Wexford');`;

test('each rule, on columns, paths and both ends of a key', needsServer, async () => {
  const source = await production(PEOPLE);
  const mask = {
    'visit.person': (value, row) => `${value.length}-${row.id}`,
    'person.name': 'name',
    'person.*': 'shift',
    '*.ssn': 'text',
    'public.person.note': 'null',
    'person.doc.amount': 'keep',
    'person.doc.pin': 'text',
    'person.doc.card': 'null',
    'person.doc.*.born': 'shift',
    'person.doc.kids.name': async (value) => `kid of ${value.length}`,
    'person.doc.amuont': 'null',
  };
  const { tables, said } = await captured(source, everything('visit'), { mask });
  const [[person], [visit]] = [tables.person, tables.visit];
  const doc = JSON.parse(person.doc);
  assert.deepEqual([person.code, visit.person, person.note, visit.host], ['5-1', '5-1', null, person.name]);
  assert.match(person.name, /^[A-Z][aeiou][a-z]{2} [A-Z][aeiou][a-z]{5}$/);
  assert.ok(person.ssn !== '2147483001' && Number(person.ssn) < 2 ** 31);
  const offset = Date.parse(person.dob) - Date.parse('1990-05-17');
  const moved = (date) => new Date(Date.parse(date) + offset).toJSON().slice(0, 10);
  assert.ok(offset < 0);
  assert.equal(person.hired, `${moved('2020-02-02')} 08:30:00`);
  assert.deepEqual(doc, {
    amount: '12.50',
    pin: doc.pin,
    card: null,
    kids: [{ name: 'kid of 5', born: moved('2015-03-03') }],
  });
  assert.ok(doc.pin >= 1000 && doc.pin !== 4321);
  assert.match(said, /person\.phone is kept, and its name suggests a person. To mask it: 'person\.phone': 'text'/);
  assert.match(said, /"person\.doc\.amuont" matched no value/);
  assert.doesNotMatch(said, /person\.(dob|ssn) is kept/);

  const kept = await captured(source, everything('visit'), { mask: { 'person.code': 'keep' } });
  assert.deepEqual(kept.column('visit', 'person'), ['P-100']);
});

test('a rule that cannot work writes nothing, and no error quotes a row', needsServer, async () => {
  const source = await production(PEOPLE);
  const thrower = (value) => {
    throw new RangeError(`cannot mask ${value}`);
  };
  const mistakes = [
    [{ 'persn.name': 'null' }, /Did you mean "person"/],
    [{ '*.snn': 'text' }, /Did you mean "ssn"/],
    [{ 'person.ssn': 'txet' }, /Did you mean "text"/],
    [{ person: 'keep' }, /names no column/],
    [{ 'person.name': 'null' }, /NOT NULL/],
    [{ 'person.dob': 'name' }, /does not fit person\.dob/],
    [{ 'person.note.x': 'null' }, /has no parts/],
    [{ 'person.code': 'keep', 'visit.person': 'text' }, /ends of one key/],
    [{ 'person.name': () => {} }, /returned nothing/],
    [{ 'person.name': thrower }, /threw RangeError at mask\.test\.mjs:\d+/],
  ];
  for (const [mask, message] of mistakes) {
    const { said, written } = await captured(source, everything('person'), { mask });
    assert.match(said, message);
    assert.deepEqual([written, said.includes('Wexford')], [false, false]);
  }
  const { said } = await captured(source, (take) => take('person', 'name::int > 0'));
  assert.match(said, /invalid input syntax for type integer \(22P02\)/);
  assert.doesNotMatch(said, /Wexford/);
});

test('params follow the values that they stand for', needsServer, async () => {
  const source = await production(`
    create table part (id int primary key, code text, maker char(12), grade text check (grade in ('a1', 'b2')));
    insert into part values (4711, '5000', 'Wexford', 'a1'), (5000, '4711', 'Tralee', 'a1');`);
  const params = {
    id: '4711',
    code: 5000,
    makers: 'Wexford, Tralee',
    deep: [{ who: 'Wexford' }],
    stranger: 'Kinsale',
    grade: 'b2',
    day: '2024-01-31',
    n: 3,
  };
  const plan = (take, { id, code }) => take('part', 'id = $1 or code = $2 or true', [id, code]);
  const slice = await captured(source, plan, { params, mask: { 'params.n': 'null' } });
  const [one, two] = slice.column('part', 'maker').map((maker) => maker.trim());
  const { stranger, ...rest } = slice.params;
  const code = Number(slice.tables.part[0].code);
  assert.deepEqual(rest, {
    id: '4711',
    code,
    makers: `${one}, ${two}`,
    deep: [{ who: one }],
    grade: 'b2',
    day: '2024-01-31',
    n: null,
  });
  assert.doesNotMatch(slice.text, /Wexford|Tralee|Kinsale/);
  assert.match(stranger, /^[A-Z][a-z]{6}$/);
});
