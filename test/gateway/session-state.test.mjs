// A passing case gets no reference run. So these cases pass whatever they see, and write what they saw aside, to be
// compared with a plain server's answer on a new database.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';
import { RAW_CLIENT } from './both-ways.mjs';
import { play } from './raw-client.mjs';

const routine = (signature, body, clauses = '') =>
  `create function ${signature} language plpgsql ${clauses} as $body$ declare r text; begin ${body} end $body$;`;

const SCHEMA = `
  create table config (rate numeric);
  create function vat() returns numeric language sql immutable as 'select rate from config';
  ${routine('gross(n numeric) returns numeric', 'return round(n * (1 + vat()));')}
  create function planning() returns text language plpgsql immutable as $$ begin raise notice 'planned'; return 'x'; end $$;
  ${routine('lookup(wanted int) returns text', 'return (select planning() from config where rate = wanted);')}
  create function quietly() returns int language sql set app.quiet = 'on' as 'select 1';
  ${routine('opened() returns refcursor', 'declare c refcursor; begin open c for select 1; return c; end;')}
  create table total (n int);
  insert into total values (0);
  ${routine('count_up() returns void', 'for i in 1..100 loop update total set n = n + 1; end loop;')}
  create table parents (id int primary key);
  create table children (parent int, n int);
  alter table children add foreign key (parent) references parents not valid;
  create table seats (n int unique deferrable initially deferred);
  create table tickets (parent int references parents initially deferred, n int);
  create view busy as select pid from pg_stat_activity;
  create table audited (n int);
  ${routine('audit() returns trigger', `raise notice '%', txid_current() > 0; return null;`)}
  create trigger audit after delete on audited execute function audit();
  create view over_audited as select * from audited;
  ${routine('same_transaction() returns bool', 'return txid_current_if_assigned() is not null;')}
  create table jobs (body text);
  ${routine('run_jobs() returns void', 'for r in select body from jobs loop execute r; end loop;')}
  ${routine('set_column(t text, c text) returns void', `execute 'update ' || t || ' set ' || c || ' = 1';`)}
  ${routine('call_it(f text) returns text', `execute format('select %I()::text', f) into r; return r;`)}
  create table tenants (name text);
  alter table tenants enable row level security;
  create policy own on tenants using (name = current_setting('app.tenant', true));`;

const by = (client, ...steps) => steps.map((step) => [client, step]);
const a = by.bind(null, 'a');
const b = by.bind(null, 'b');
const times = (count, ...steps) => Array(count).fill(steps).flat();
const rate = (value) => `insert into config values (${value});`;
const job = (text) => `insert into jobs values ($$${text}$$);`;
const isUnset = (name) => `select current_setting('${name}', true) is null`;

/** In the order in which they run, so that each follows the state that the one before has left. */
const STAYS = {
  'folds-a-rate': { fixture: rate(0.2), script: a('select gross(100)') },
  'folds-another-rate': { fixture: rate(0.05), script: a('select gross(100)') },
  'fixture-calls-first': {
    fixture: `${rate(0.5)} select gross(1); update config set rate = 0.1;`,
    script: a('select gross(100)'),
  },
  'second-client-folds': {
    fixture: rate(0.2),
    script: [...a('select gross(100)', 'update config set rate = 0.3'), ...b('select gross(100)')],
  },
  'turns-generic': { script: a(...times(8, 'select lookup(1)')) },
  'turns-generic-again': { script: a(...times(8, 'select lookup(1)')) },
  'set-clause': { script: a('select quietly()') },
  'after-set-clause': { script: a(isUnset('app.quiet')) },
  'fixture-sets': { fixture: `set app.loader = 'on';`, script: a('select 1') },
  'after-fixture-sets': { script: a(isUnset('app.loader')) },
  'prepares-inside': { script: a(`do $$ begin execute 'prepare q as select 1'; end $$`) },
  'prepares-again': { script: a(`do $$ begin execute 'prepare q as select 2'; end $$`) },
  seeds: { script: a('select setseed(0.5)') },
  'after-seeds': {
    script: a(
      'create temp table drawn as select random() as first',
      'select setseed(0.5)',
      'select first = random() from drawn',
    ),
  },
  'executes-set-config': {
    script: a(
      'prepare p (text, text) as select set_config($1, $2, true)',
      `execute p ('work_mem', '7MB')`,
      'show work_mem',
    ),
  },
  'large-object': {
    script: a('select lo_create(7)', 'begin', 'select lo_open(7, 262144)', 'commit', 'select lo_tell(0)'),
  },
  'takes-empty-for-unset': {
    script: [...a(`set app.tenant = '1'`), ...b(`select nullif(current_setting('app.tenant', true), '')`)],
  },
  'owner-past-policy': { script: [...a(`set app.tenant = '1'`), ...b('table tenants')] },
  'dynamic-update': { script: a(`select set_column('total', 'n')`, 'table total') },
  'dynamic-call': { script: a(`select call_it('pi')`) },
  'sql-from-a-table': { fixture: job('update total set n = 5'), script: a('select run_jobs()', 'table total') },
  'fires-no-trigger': {
    script: a('table audited', 'insert into audited select n from total', 'update audited set n = 1'),
  },
  'one-pass': {
    script: a(
      'insert into audited select generate_series(1, 5000)',
      'update audited set n = 0',
      ...times(20, 'select 1'),
    ),
  },
  'some-updates': { script: a(...times(20, 'select count_up()')) },
  'as-many-again': { script: a(...times(20, 'select count_up()')) },
  'makes-a-setter': {
    script: a(
      routine('made() returns void', `set local work_mem = '7MB'; execute 'select 1';`),
      'select made()',
      'show work_mem',
    ),
  },
  'sound-not-valid-key': { fixture: 'insert into children values (null, 1);', script: a('update children set n = 2') },
  'index-before-update': { script: a('create index on total (n)', 'update total set n = 1') },
};

const LEAVES = {
  'temp-table': { script: a('create temp table t as select 1'), stays: true },
  'temp-buffers': { script: a(`set temp_buffers = '64MB'`) },
  'opens-cursors': { script: a('do $$ declare r record; begin for r in select 1 loop end loop; end $$'), stays: true },
  'cursor-name': { script: a('select opened()') },
  'reads-fixture-setting': { fixture: `set app.loader = 'on';`, script: a(isUnset('app.loader')) },
  'index-after-update': {
    script: a(
      'create temp table w as select g id, -g k, 0 flag from generate_series(1, 3000) g',
      `do $$ begin update w set flag = 1 where id = 3000; execute 'create ' || 'index on w (k)'; end $$`,
      'analyze w',
      'explain (costs off) select * from w where k = -5',
    ),
  },
  'updates-inside': { script: a(...times(100, 'select count_up()'), `select pg_relation_size('total') < 8192 * 16`) },
  'drops-often': {
    script: a(...times(40, `do $$ begin for i in 1..50 loop create table t (); drop table t; end loop; end $$`)),
  },
  'initially-deferred': {
    script: a('create table c (p int references parents initially deferred)', 'insert into c values (1)'),
  },
  'copied-deferred': {
    script: a(
      'select 1',
      'begin',
      'create table c (like seats including all)',
      'insert into c values (1), (1)',
      'commit',
    ),
  },
  orphan: {
    fixture: 'set session_replication_role = replica; insert into children values (9, 1);',
    script: a('do $$ begin update children set n = 2; exception when others then null; end $$', 'table children'),
  },
  'new-orphan': {
    script: a(
      'create table c as select 9 p, 1 n',
      'alter table c add foreign key (p) references parents not valid',
      'update c set n = 2',
    ),
  },
  'orphan-under-deferred-key': {
    script: a(
      'set session_replication_role = replica',
      'insert into tickets values (9, 1)',
      'reset session_replication_role',
      'update tickets set n = 2',
    ),
  },
  'command-ids': {
    script: a('insert into parents values (1)', 'insert into parents values (2)', 'select cmin from parents'),
  },
  'deferred-by-fixture': {
    fixture: 'create table c (p int references parents initially deferred);',
    script: a('insert into c values (1)'),
  },
  'trigger-through-view': { script: a('delete from over_audited') },
  'dynamic-call-from-a-table': {
    fixture: job('same_transaction'),
    script: a('select call_it(body) from jobs'),
  },
  'local-from-a-table': {
    fixture: job(`set local work_mem = '7MB'`),
    script: a('select run_jobs()', 'show work_mem'),
  },
};

const NEEDS_TWO_SESSIONS = {
  'anothers-setting': { script: [...a(`set app.tenant = '1'`), ...b(isUnset('app.tenant'))] },
  'anothers-local': { script: [...a(`select set_config('app.tenant', '1', true)`), ...b('show app.tenant')] },
  'anothers-seed': {
    script: [...a('select setseed(0.5)'), ...b('select random() < 2'), ...a('select random()')],
  },
  'stored-setting': {
    script: [
      ...a(`do $$ begin execute format('alter database %I set work_mem = 777', current_database()); end $$`),
      ...b('show work_mem'),
    ],
  },
};

const PLAY_ASIDE = `
  import { writeFileSync } from 'node:fs';
  import { play } from '../../raw-client.mjs';
  async function run({ params }) {
    writeFileSync(params.name + '.seen', await play(process.env, params.script));
    return 'done';
  }`;

const idOf = (name, place) => `s/${String(place).padStart(2, '0')}-${name}`;

function projectOf(scenes) {
  const files = {
    ...RAW_CLIENT,
    'schema.sql': SCHEMA,
    'cases/s/suite.mts': suite(`schema: 'schema.sql', run`, PLAY_ASIDE),
  };
  for (const [place, [name, { script, fixture }]] of Object.entries(scenes).entries()) {
    const id = idOf(name, place);
    files[`cases/${id}/case.json`] = { params: { name, script } };
    files[`golden/${id}.txt`] = 'done\n';
    if (fixture) files[`cases/${id}/fixtures/rows.sql`] = fixture;
  }
  return project(files);
}

const transcripts = new Map();

async function plainTranscript(name, { script, fixture = '' }) {
  if (!transcripts.has(name)) {
    const database = (await plainServer()).createDatabase(SCHEMA + fixture);
    transcripts.set(name, await play(database.env, script));
  }
  return transcripts.get(name);
}

/** The two engines may be two versions, which word errors and their contexts differently. */
function withoutWording(transcript) {
  const withoutContexts = transcript.replace(/ W(?:PL\/pgSQL|SQL) .*(?:\n(?:PL\/pgSQL|SQL) .*)*/g, '');
  return withoutContexts.replace(/^(E S\w+ C\w+) .*$/gm, '$1');
}

async function compare(t, scenes, engine) {
  const stage = projectOf(scenes);
  const outcome = stage.run('--engine', engine, '--jobs', '1').exits(0);
  for (const [place, [name, scene]] of Object.entries(scenes).entries()) {
    const plain = await plainTranscript(name, scene);
    await t.test(name, () => {
      assert.equal(withoutWording(stage.read(`${name}.seen`)), withoutWording(plain));
      const stays = name in STAYS || scene.stays;
      assert.equal(outcome.case(idOf(name, place)).isolation, stays ? 'transaction' : 'database');
    });
  }
}

test('a passing case sees what it would on a plain server', needsServer, (t) =>
  compare(t, { ...STAYS, ...LEAVES, ...NEEDS_TWO_SESSIONS }, 'local'),
);

test('and so it does on the embedded engine', needsServer, (t) => compare(t, { ...STAYS, ...LEAVES }, 'embedded'));
