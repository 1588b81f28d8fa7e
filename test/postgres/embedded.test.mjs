import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { openEmbeddedEngine } from '../../dist/postgres/embedded/engine.js';
import { Session } from '../../dist/postgres/session.js';
import { Framer } from '../../dist/wire/framing.js';
import { COPY_DONE, encode, FLUSH, PROTOCOL_3, readFields, SYNC, typeOf } from '../../dist/wire/messages.js';
import { scratchDir } from '../support/scratch.mjs';
import { needs, needsServer, plainServer } from '../support/server.mjs';

const cacheDir = scratchDir();
const SCHEMA = `
  create table bins (id serial primary key, label text);
  create function descend(n int) returns int language plpgsql as $$ begin return descend(n + 1); end $$`;

function recipe(key, sql, locale = null) {
  const made = { key, locale, builds: 0 };
  made.build = async (database) => {
    made.builds++;
    const session = await database.connect({});
    await session.query(sql).finally(() => session.close());
  };
  return made;
}

let engine;
let template;
before(async () => {
  engine = await openEmbeddedEngine({ cacheDir, environment: process.env });
  template = await engine.template(recipe('01', SCHEMA));
});
after(async () => {
  await engine.close();
});

async function open(t, settings = {}, from = template) {
  const database = await from.clone();
  t.after(() => database.drop());
  return { database, session: await database.connect(settings) };
}

const row = async (session, sql) => (await session.query(sql)).rows[0];

async function realSession() {
  const server = await plainServer();
  const stream = createConnection(server.port, server.host);
  stream.write(encode('', PROTOCOL_3, 'user', 'postgres', 'database', server.createDatabase(SCHEMA).name, ''));
  let ready = false;
  const framer = new Framer((message) => {
    ready = typeOf(message) === 'Z';
  });
  while (!ready) framer.push((await once(stream, 'data'))[0]);
  return new Session({ stream, parameters: new Map(), cancel() {} });
}

const NONE = Buffer.alloc(2);
const simple = (sql) => encode('Q', sql);
const data = (text) => encode('d', Buffer.from(text));
const bind = (name = '') => encode('B', '', name, NONE, NONE, NONE);
const execute = (limit = 0) => encode('E', '', limit);
const extended = (sql) => [encode('P', '', sql, NONE), bind(), encode('D', 'P'), execute()];
const COPY = 'copy bins (id, label) from stdin';

/** A letter in a script waits for a reply of that type. */
const SCRIPTS = {
  'pipelined queries': [simple('select 1'), simple('select 1 / 0'), simple(''), simple("select 'ż'; select null")],
  'an error skips to the Sync': [
    ...extended('select 1 / 0'),
    ...extended('select 2'),
    SYNC,
    ...extended('select 3'),
    SYNC,
  ],
  'an error before the Sync is sent': [...extended('selec'), FLUSH, 'E', ...extended('select 2'), SYNC, SYNC],
  'Flush and a suspended portal': [
    ...[encode('P', 'five', 'select generate_series(1, 5)', NONE), bind('five'), execute(2), FLUSH, 's'],
    ...[execute(), encode('C', 'Sfive'), SYNC],
  ],
  'a failed transaction': [simple('begin'), simple('select 1 / 0'), simple('select 1'), simple('commit')],
  'a notice before an error': [simple("do $$ begin raise notice 'first'; raise exception 'second'; end $$")],
  'a caught error': [simple("do $$ begin perform 1 / 0; exception when others then raise info 'caught'; end $$")],
  'endless recursion': [simple('select descend(0)'), simple('select 1')],
  'COPY with its data behind it': [simple(COPY), data('1\ta\n2\t'), data('b\n'), COPY_DONE],
  'COPY that waits to be asked': [simple(COPY), 'G', data('3\tc\n'), COPY_DONE],
  'COPY twice among other statements': [
    ...[simple(`select 1; ${COPY}; ${COPY}; select count(*) from bins`)],
    ...['G', data('4\td\n'), COPY_DONE, 'G', data('5\te\n'), COPY_DONE],
  ],
  'COPY in the extended protocol': [...extended(COPY), SYNC, 'G', data('6\tf\n'), COPY_DONE, SYNC],
  'COPY that the client gives up': [simple(COPY), 'G', data('7\tg\n'), encode('f', 'never mind')],
  'extended COPY of bad data': [...extended(COPY), SYNC, 'G', data('x\ty\n'), 'E', COPY_DONE, SYNC],
  'COPY of bad data': [simple(COPY), data('x\ty\n'), data('8\th\n'), COPY_DONE, simple('select 1')],
  'COPY into no table': [simple('copy nowhere from stdin'), data('9\ti\n'), COPY_DONE, simple('select 1')],
  'COPY OUT': [simple('copy (select * from bins order by id) to stdout')],
  'a large row each way': [simple(`select md5('${'w'.repeat(300_000)}'), repeat('r', 300000)`)],
  'what no transaction may hold': [simple('vacuum bins'), simple('create index concurrently on bins (label)')],
  'COMMIT in a block': [simple("do $$ begin insert into bins values (20, 't'); commit; end $$")],
  'a notification': [simple('listen news'), simple("notify news, 'hello'"), simple('unlisten *')],
  'an event trigger': [
    simple("create function tell() returns event_trigger language plpgsql as $$ begin raise info '%', tg_tag; end $$"),
    simple('create event trigger tell on ddl_command_end execute function tell()'),
    simple('create temp table scratch (n int)'),
  ],
  'a reported setting': [simple("set timezone = 'Asia/Tokyo'"), simple("select '2020-01-01Z'::timestamptz")],
  'another user': [
    ...[simple('create role visitor; set session authorization visitor'), simple('table bins')],
    ...[simple('reset session authorization'), simple('select count(*) from bins')],
  ],
};

/** Leaves out what differs between any two servers: object and process ids, and source lines. */
function describe(message) {
  const type = typeOf(message);
  if (type === 'E' || type === 'N') return `${type} ${readFields(message).C} ${readFields(message).M}`;
  return type === 'T' ? type : type + message.toString('utf8', type === 'A' ? 9 : 5);
}

async function transcript(session, script) {
  const said = [];
  let awaited;
  const reply = (message) => {
    said.push(describe(message));
    if (typeOf(message) === awaited?.type) awaited.wake();
  };
  session.onUnasked = (message) => said.push(`unasked ${describe(message)}`);
  for (const step of script) {
    if (typeof step === 'string') await new Promise((wake) => (awaited = { type: step, wake }));
    else session.send(step, { reply });
  }
  await session.query('select');
  return [...said, session.status, session.parameters.get('TimeZone') === 'Asia/Tokyo'];
}

test('replies are those of a real server', needsServer, async (t) => {
  const { session } = await open(t);
  const real = await realSession();
  t.after(() => real.close());
  for (const [name, script] of Object.entries(SCRIPTS)) {
    assert.deepEqual({ [name]: await transcript(session, script) }, { [name]: await transcript(real, script) });
  }
});

test('the user is a superuser, and text is UTF-8 in C order', async (t) => {
  const { session } = await open(t);
  const answers = await row(session, "select session_user, upper('ż'), 'a' < 'B', current_setting('server_version')");
  assert.deepEqual(answers, ['goldstage', 'Ż', 'f', engine.version]);
  assert.equal(session.superuser, true);
});

test('COPY loads more than the pipe holds, and more than the log keeps', async (t) => {
  const { database, session } = await open(t);
  await session.query('alter table bins alter label set storage external');
  const batch = Buffer.from(`${'x'.repeat(1 << 20)}\n`.repeat(10));
  for (let sent = 0; sent < 14; sent++) {
    assert.equal((await session.query('copy bins (label) from stdin', batch)).tag, 'COPY 10');
  }
  session.close();
  assert.deepEqual(await row(await database.connect({}), 'select sum(length(label)) from bins'), [`${140 << 20}`]);
});

test('the next session is clean, and keeps what was committed', async (t) => {
  const { database, session } = await open(t, { TimeZone: 'Europe/Oslo', 'app.tenant': "o'neil" });
  await session.query("set timezone = 'UTC'; reset all");
  assert.deepEqual(await row(session, "select current_setting('timezone'), current_setting('app.tenant')"), [
    'Europe/Oslo',
    "o'neil",
  ]);
  assert.equal(session.parameters.get('TimeZone'), 'Europe/Oslo');
  await assert.rejects(database.connect({}), /one session at a time/);
  await session.query("insert into bins (label) values ('kept'); create temp table scratch (n int)");
  await session.query("alter database postgres set work_mem = '7MB'; alter role goldstage set datestyle = 'German'");
  await session.query("begin; insert into bins (label) values ('lost')");
  await new Promise((asked) => session.send(simple(COPY), { reply: asked }));
  session.close();

  await assert.rejects(database.connect({ TimeZone: 'Nowhere/Town' }), /invalid value for parameter "TimeZone"/);
  const next = await database.connect({ DateStyle: 'SQL, DMY' });
  const state = await row(
    next,
    `select string_agg(label, ','), to_regclass('scratch'), current_setting('app.tenant', true),
       current_setting('work_mem'), current_setting('datestyle'), nextval('bins_id_seq') from bins`,
  );
  assert.deepEqual(state, ['kept', null, null, '7MB', 'SQL, DMY', '3']);
});

test('clones share nothing, side by side or one after another', async (t) => {
  const [first, second] = await Promise.all([open(t), open(t)]);
  await first.session.query("insert into bins (label) values ('mine'); create table extra (); drop function descend");
  await first.session.query('vacuum full pg_class');
  assert.deepEqual(await row(second.session, 'select count(*) from bins'), ['0']);
  await first.database.drop();
  await assert.rejects(first.session.query('select 1'), /dropped/);
  const state = "select count(*), nextval('bins_id_seq'), to_regclass('extra'), to_regproc('descend') from bins";
  assert.deepEqual(await row((await open(t)).session, state), ['0', '1', null, 'descend']);
});

test('an endless loop delivers its notices, and ends with its database', async (t) => {
  const { database, session } = await open(t);
  const noticed = new Promise((resolve) => (session.onNotice = resolve));
  const ended = assert.rejects(session.query("do $$ begin raise notice 'going'; loop end loop; end $$"), /dropped/);
  assert.equal(readFields(await noticed).M, 'going');
  await database.drop();
  await ended;
  assert.deepEqual(await row((await open(t)).session, 'select 1'), ['1']);
});

test('a cancel request ends the session and says why', async (t) => {
  const { session } = await open(t);
  const sleeping = session.query('select pg_sleep(600)');
  session.cancel();
  await assert.rejects(sleeping, /cannot cancel a statement; install PostgreSQL/);
});

test('a backend that dies leaves its database whole', async (t) => {
  const { database, session } = await open(t);
  await session.query("insert into bins (label) values ('kept')");
  await assert.rejects(session.query('set exit_on_error = on; select 1 / 0'), /division by zero/);
  assert.equal(session.lost.fields.V, 'FATAL');
  await assert.rejects((await database.connect({})).query("copy bins from program 'true'"), /cannot run a program/);
  assert.deepEqual(await row(await database.connect({}), 'select label from bins'), ['kept']);
});

test('a host that is killed loses its session with the cause', needs('pgrep'), async (t) => {
  const { session } = await open(t);
  const sleeping = session.query('select pg_sleep(600)');
  const hosts = execFileSync('pgrep', ['-P', `${process.pid}`, '-f', 'host-main'], { encoding: 'utf8' });
  for (const pid of hosts.trim().split('\n')) process.kill(Number(pid), 'SIGKILL');
  await assert.rejects(sleeping, /embedded engine's process was killed by SIGKILL/);
});

test('every contrib extension can be created, and works in a clone', async (t) => {
  const all = `do $$ declare name text; begin
    for name in select e.name from pg_available_extensions e loop
      execute format('create extension if not exists %I cascade', name);
    end loop; end $$`;
  const extended = await engine.template(recipe('02', all));
  for (let round = 0; round < 2; round++) {
    const { database, session } = await open(t, {}, extended);
    const answers = await row(
      session,
      `select length(digest('a', 'sha256')), 'A'::citext = 'a', 'k=>v'::hstore -> 'k', unaccent('żółw'),
         length(uuid_generate_v4()::text), nlevel('a.b'), count(*) > 35 from pg_extension`,
    );
    assert.deepEqual(answers, ['32', 't', 'v', 'zolw', '36', '2', 't']);
    await database.drop();
  }
});

test('a locale is honoured or refused', async (t) => {
  const { session } = await open(t, {}, await engine.template(recipe('01', SCHEMA, 'en_US.UTF-8')));
  assert.deepEqual(await row(session, "select 'a' < 'B', 'é' < 'f'"), ['t', 't']);
  await assert.rejects(engine.template(recipe('01', SCHEMA, 'sv-SE')), {
    name: 'SetupError',
    message: /install PostgreSQL/,
  });
});

test('a template is built once, and again only if its build failed or its file is damaged', async (t) => {
  const folder = join(cacheDir, 'embedded');
  const known = readdirSync(folder);
  await assert.rejects(engine.template(recipe('03', 'select 1 / 0')), /division by zero/);
  const shelves = recipe('03', 'create table shelves as select 4 as n');
  await Promise.all([engine.template(shelves), engine.template(shelves)]);
  assert.equal(shelves.builds, 1);

  const inNextRun = async () => {
    const next = await openEmbeddedEngine({ cacheDir, environment: process.env });
    t.after(() => next.close());
    return row((await open(t, {}, await next.template(shelves))).session, 'table shelves');
  };
  assert.deepEqual([await inNextRun(), shelves.builds], [['4'], 1]);
  const file = join(
    folder,
    readdirSync(folder).find((name) => !known.includes(name)),
  );
  writeFileSync(file, Buffer.alloc(statSync(file).size, 'junk'));
  assert.deepEqual([await inNextRun(), shelves.builds], [['4'], 2]);
});
