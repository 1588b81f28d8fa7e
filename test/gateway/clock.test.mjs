import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

const NOW = '2020-02-03T04:05:06Z';
const DAY = '2020-02-03';

function routine(name, body, returns = 'text') {
  return `create function ${name} returns ${returns} language plpgsql as $body$
    declare q text; r text; c refcursor; begin ${body} end $body$;`;
}

const SCHEMA = `
  ${routine('run(sql text)', 'execute sql into r; return r;')}
  ${routine('effect(sql text)', 'execute sql; return null;')}
  ${routine('pieces()', `q := 'select current'; q := q || '_date'; for r in execute q loop end loop; return r;`)}
  ${routine('opened()', `open c for execute 'select no' || 'w()::date + $1' using 0; fetch c into r; close c; return r;`)}
  ${routine('stored()', `execute sql from (values ('select current_date')) v (sql) into r; return r;`)}
  ${routine('early()', `insert into due values ('today', 'today'); select day || label into r from due where day = 'today'; return r;`)}
  ${routine('word(mode text)', `if mode = 'today' then return 'today'; end if; raise notice 'now';`)}
  ${routine('returned()', `return 'today';`, 'date')}
  ${routine('kept()', `q := 'select now()'; execute format('select %L', 'at now()') into r; return q || r;`)}
  ${routine('stamp()', `new.day := 'today'; return new;`, 'trigger')}
  ${routine('cast_of(s text)', `q := 'today'; return concat(s::date, cast(q as date), date(lower(s)));`)}
  ${routine('assigned(s varchar(9))', 'declare a date := s; b date; begin b := s; return concat(a, b); end;')}
  ${routine('converted(s text)', 'return s;', 'date')}
  ${routine('field(o jsonb)', `if (o ->> 'from')::date < '2021-01-01' then return 'frozen'; end if;`)}
  create function named(s text) returns json language sql as 'select to_json(x) from (select s::date) x';
  create function shadowed(day text) returns date language sql
    as $$ select day::date from (values (timestamp '${DAY} 10:00')) v (day) group by day $$;
  create function declared() returns timestamp language plpgsql as $$ declare t timestamp := 'now'; begin return t; end $$;
  create function escaped() returns date language plpgsql as E'begin\\nreturn\\ncurrent_date; end';
  do $do$ begin if true then ${routine('nested()', `execute 'select current_date' into r; return r;`)} end if; end $do$;
  do $do$ begin execute $x$ ${routine('generated()', `execute 'select ' || 'date ''today''' into r; return r;`)} $x$; end $do$;
  create function age(born date) returns int language sql as 'select 42';
  create table due (day date, label text);
  create table stamped (day date);
  create trigger stamp before insert on stamped for each row execute function stamp();
  create view fresh as select day from (values (date '${DAY}')) v (day) where day = 'today';`;

/** Each must give its answer both when a client sends it and when a routine runs it. */
const QUERIES = [
  ['select pieces() || opened() || stored()', DAY.repeat(3)],
  [`select nested() || generated() || escaped() || returned()`, DAY.repeat(4)],
  ['select declared()', `${DAY} 04:05:06`],
  [`select word('today') || kept()`, 'todayselect now()at now()'],
  ['table fresh', DAY],
  [`select cast_of('Today') || assigned('today') || converted('today')`, DAY.repeat(6)],
  [`select field('{"from": "today"}') || named('today') || shadowed('x')`, `frozen{"s":"${DAY}"}${DAY}`],
  [`select concat('a ', NOW()::date,CURRENT_DATE, ' ', current_timestamp::time)`, `a ${DAY}${DAY} 04:05:06`],
  [`select concat(' now() ', current_date)`, ` now() ${DAY}`],
  ['select to_json(x) from (select 1 as current_date, 2 current_dates) x', '{"current_date":1,"current_dates":2}'],
  ['select to_json(x) from (select CURRENT_DATE) x', `{"current_date":"${DAY}"}`],
  ['insert into stamped values (null) returning day', DAY],
  [`select age(date '1990-01-01') || ' ' || age(timestamp '2019-02-03')`, '42 1 year'],
  [`select 'tomorrow 9:00'::timestamp || ' ' || date('now')`, `2020-02-04 09:00:00 ${DAY}`],
  [`select '[yesterday,today]'::daterange`, '[2020-02-02,2020-02-04)'],
  [`select concat(date '${DAY}' = 'today', 'today')`, 'ttoday'],
  [
    `select to_json(x) from (select 'today'::date, timestamp 'today') x`,
    `{"date":"${DAY}","timestamp":"${DAY}T00:00:00"}`,
  ],
  [`select (xpath('//d/text()', query_to_xml('select ' || 'current_date d', true, true, '')))[1]`, DAY],
];

/** Pieces of a select list, with what each gives. */
const TERMS = [
  ['CURRENT_DATE', DAY],
  ['pg_catalog.now ( )::date', DAY],
  ['"now"()::date', DAY],
  ['localtimestamp(0)', `${DAY} 04:05:06`],
  ['clock_timestamp()::time', '04:05:06'],
  [`('now'::text)::date`, DAY],
  [`cast('yesterday' as date)`, '2020-02-02'],
  [`timestamp without time zone 'today'`, `${DAY} 00:00:00`],
  [`'it''s now()'`, "it's now()"],
  [`E'\\' current_date'`, "' current_date"],
  [`$a$ ' $$ now() $a$`, " ' $$ now() "],
  [`/* ' /* now() */ " */ current_date`, DAY],
  [`-- don't\n current_date`, DAY],
  [`(select 1 as "now()'")`, '1'],
  [`(select énow + current_date$ from (select 1 énow, 1 current_date$) x)`, '2'],
  [`(select x.localtime from (select 3 as localtime) x)`, '3'],
  [`'execute; \u0001'`, 'execute; \u0001'],
];

function randomQueries(count) {
  let seed = 20200203;
  const pick = () => {
    seed = (seed * 48271) % 2147483647;
    return TERMS[seed % TERMS.length];
  };
  return Array.from({ length: count }, () => {
    const terms = Array.from({ length: 5 }, pick);
    return [`select concat(${terms.map(([sql]) => sql).join(', ')})`, terms.map(([, answer]) => answer).join('')];
  });
}

const ASK = `async run({ db, params }) {
  const asText = { getTypeParser: () => String };
  const answers = [];
  for (const [text, values] of params.queries) {
    const first = ({ rows }) => rows[0]?.[0] ?? null;
    answers.push(await db.query({ text, values, rowMode: 'array', types: asText }).then(first, String));
  }
  return JSON.stringify(answers);
}`;

test('the frozen clock reaches SQL however it is put together, and changes nothing else', () => {
  const both = [...QUERIES, ...randomQueries(60)];
  const steps = [
    ...both.map(([sql, answer]) => [[sql], answer]),
    ...both.map(([sql, answer]) => [['select run($1)', [sql]], answer]),
    [['select early()'], `${DAY}today`],
    [[`select $1::date || $2 from due where day = 'today' and label = 'today'`, ['tomorrow', 'now']], '2020-02-04now'],
    [['select effect($1)', [`create function late() returns date language sql as 'select current_date'`]], null],
    [['select late()'], DAY],
    [['select concat($1::text::date, $1::text)', ['today']], `${DAY}today`],
    [[`select set_config('app.day', $1, false)`, ['today']], 'today'],
    [[`select nullif(current_setting('app.day', true), '')::date`], DAY],
  ];
  const shop = project({
    'schema.sql': SCHEMA,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', ${ASK}`),
    'cases/s/a/case.json': { now: NOW, params: { queries: steps.map(([query]) => query) } },
  });
  shop.run('--update', '--isolation', 'transaction').exits(0).omits('warning');
  const answers = JSON.parse(shop.read('golden/s/a.txt'));
  for (const [index, [query, answer]] of steps.entries()) assert.equal(answers[index], answer, query.join(' '));
  shop.run('--isolation', 'database').exits(0);
  shop.run('--engine', 'embedded').exits(0).omits('warning');
});

test('what the frozen clock may miss is a warning with its place, for a case that has one', () => {
  const shop = project({
    'schema.sql': `
      create procedure pay(day date) language sql as 'select 1';
      ${routine('unsure()', `create temp table w (d date); insert into w values ('today'); return null;`)}
      ${routine('dynamic()', `execute 'call pay(''tomorrow'')'; return null;`)}`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: "call pay('now'); select dynamic()" }`),
    'cases/s/frozen/case.json': { now: NOW },
    'cases/s/frozen/fixtures/rows.sql': `\ncall pay('yesterday');`,
    'cases/s/real/case.json': {},
  });
  const outcome = shop.run('--update', '--isolation', 'transaction').exits(0);
  const warnings = outcome.case('s/frozen').warnings.join('\n');
  assert.match(warnings, /unsure\(\): 'today' has no type/);
  assert.match(warnings, /rows\.sql:2: 'yesterday' has no type/);
  assert.match(warnings, /A statement: 'now' has no type in "call pay\('now'"/);
  assert.match(warnings, /dynamic\(\) line 2: 'tomorrow' has no type/);
  assert.deepEqual(outcome.case('s/real').warnings ?? [], []);
});

test('a doubt in a routine is told only to the cases that may call it', () => {
  const shop = project({
    'schema.sql': `
      create table t (n int);
      ${routine('unsure()', `create temp table w (d date); insert into w values ('today'); return null;`)}
      ${routine('on_write()', 'perform unsure(); return null;', 'trigger')}
      create trigger on_write after insert on t execute function on_write();`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', now: '${NOW}', run: { sql: 'table t' }`),
    'cases/s/reads/case.json': {},
    'cases/s/writes/run.sql': 'insert into t values (1) returning n',
    'cases/s/fixture/fixtures/rows.sql': 'insert into t values (1);',
  });
  const outcome = shop.run('--update', '--isolation', 'transaction').exits(0);
  assert.deepEqual(outcome.case('s/reads').warnings ?? [], []);
  for (const id of ['s/writes', 's/fixture']) assert.match(outcome.case(id).warnings.join(), /unsure\(\): 'today'/);
});

test("a relative date in the algorithm's COPY, and a now() of the schema's that is passed over, are warnings", () => {
  const shop = project({
    'schema.sql': `
      create table due (label text, day date);
      create schema app;
      create function app.now() returns timestamptz language sql as $$ select timestamptz '2001-01-01' $$;`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'select 1' }`),
    'cases/s/date/case.json': { now: NOW },
    'cases/s/date/run.sql': 'copy due from stdin csv;\n"a,b",today\n\\.\nselect label from due;',
    'cases/s/word/case.json': { now: NOW },
    'cases/s/word/run.sql': `copy due (day, label) from stdin;\n${DAY}\ttoday\n\\.\nselect now(), app.now();`,
    'cases/s/ahead/run.sql': 'set search_path = app, pg_catalog; select now() is null;',
  });
  const outcome = shop.run('--update', '--isolation', 'transaction').exits(0);
  assert.match(outcome.case('s/date').warnings.join(), /COPY due: a row gives "today"/);
  assert.match(outcome.case('s/ahead').warnings.join(), /app\.now\(\) is ahead of PostgreSQL's/);
  assert.deepEqual(outcome.case('s/word').warnings ?? [], []);
});

test("relative dates in fixtures count from each case's clock, and words stay words", () => {
  const shop = project({
    'schema.sql': 'create table due (day date, label text, span tsrange);',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'table due' }`),
    'cases/s/copy/fixtures/due.copy': 'day\tlabel\tspan\nyesterday\ttoday\t[now,)\n',
    'cases/s/csv/fixtures/due.csv': 'day,label,span\nYesterday,today,"[now,)"\n',
    'cases/s/sql/fixtures/due.sql': `insert into due values ('yesterday', 'today', '[now,)');`,
    'cases/s/stdin/fixtures/due.sql': 'copy due from stdin;\nyesterday\ttoday\t[now,)\n\\.\n',
    'cases/s/ts/fixtures/due.ts': `import { dataset } from 'goldstage';
      export const due = dataset('due', { late: { day: 'yesterday', label: 'today', span: '[now,)' } });`,
  });
  const kinds = ['copy', 'csv', 'sql', 'stdin', 'ts'];
  for (const kind of kinds) {
    shop.write({
      [`cases/s/${kind}/case.json`]: { now: NOW },
      [`golden/s/${kind}.txt`]: `day | label | span\n2020-02-02 | today | ["${DAY} 04:05:06",)\n`,
    });
  }
  shop.run().exits(0).omits('warning');
});

test("a dataset that two cases share, Intl and Temporal read each case's clock", () => {
  const shop = project({
    'schema.sql': 'create table due (day date);',
    'node_modules/dates/index.js': 'exports.today = () => new Date().toISOString().slice(0, 10);',
    'cases/s/suite.ts': suite(`schema: 'schema.sql',
      async run({ db }) {
        const format = new Intl.DateTimeFormat('en-US', { year: 'numeric', timeZone: 'UTC' });
        const { rows } = await db.query('select day::text from due');
        return [rows[0].day, format.format(), format.formatToParts()[0].value, format.format(0)].join(' ');
      }`),
    'cases/s/fixtures/due.ts': `import { dataset } from 'goldstage'; import { today } from 'dates';
      export const due = dataset('due', { first: { day: today() } });`,
    'cases/s/a/case.json': { now: NOW },
    'cases/s/b/case.json': { now: '2021-06-07' },
    'golden/s/a.txt': `${DAY} 2020 2020 1970\n`,
    'golden/s/b.txt': '2021-06-07 2021 2021 1970\n',
  });
  shop.run('--jobs', '1', '--isolation', 'transaction').exits(0);

  const flags = 'Temporal' in globalThis ? [] : ['--harmony-temporal'];
  // Some builds of newer versions of Node leave Temporal out altogether.
  if (process.config.variables.v8_enable_temporal_support === 0) return;
  const script = `
    const { installFrozenDate, freezeDate } = require('./node_modules/goldstage/dist/worker/frozen-date.js');
    installFrozenDate();
    freezeDate('${NOW}');
    console.log(String(Temporal.Now.instant()), String(Temporal.Now.plainDateISO('UTC')));`;
  assert.equal(shop.exec(process.execPath, ...flags, '-e', script), `${NOW} ${DAY}\n`);
});

test('the clock reaches crosstab and says that it misses dblink', needsServer, () => {
  const pivot = `crosstab('select 1, 1, current_date::text', 'values (1)') as crosstab(n int, day text)`;
  const shop = project({
    'schema.sql': `create extension tablefunc; create extension dblink; ${routine('run(sql text)', 'execute sql into r; return r;')}`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { file: 'run.sql' }`),
    'run.sql': `
      do $$ begin perform dblink_exec('not a connection', 'select now()', false); exception when others then null; end $$;
      select day, run($$ select day from ${pivot} $$) from ${pivot}`,
    'cases/s/a/case.json': { now: NOW },
    'golden/s/a.txt': `day | run\n${DAY} | ${DAY}\n`,
  });
  const outcome = shop.run('--engine', 'local', '--isolation', 'database').exits(0);
  assert.match(outcome.case('s/a').warnings.join(), /another session gets SQL .* "select now\(\)"/);
});

test("without a superuser, age() is still frozen, or still the schema's own", needsServer, async () => {
  const server = await plainServer();
  server.sql('create role clock_owner login createdb');
  const ages = (schema) =>
    suite(`schema: '${schema}', run: { sql: "select age(date '2019-02-03'), years()" },
    stages: { seen: { afterWriteTo: 't', query: 'table t' } }`);
  const years = `create table t (n int); ${routine('years()', `insert into t values (2); return age(date '2018-02-03');`)}`;
  const shop = project({
    'plain.sql': years,
    'own.sql': `create function age(date) returns int language sql as 'select 42'; ${years}`,
    'golden/plain/a.txt': 'age | years\n1 year | 2 years\n',
    'golden/own/a.txt': 'age | years\n42 | 42\n',
  });
  for (const name of ['plain', 'own']) {
    shop.write({
      [`cases/${name}/suite.ts`]: ages(`${name}.sql`),
      [`cases/${name}/a/case.json`]: { now: NOW },
      [`cases/${name}/a/fixtures/t.csv`]: 'n\n1\n',
      [`cases/${name}/a/expected/seen.txt`]: 'n\n1\n2\n',
    });
  }
  shop.run('--database-url', server.urlAs('clock_owner')).exits(0);
});
