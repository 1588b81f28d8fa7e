// Each script gives one transcript, message for message, on a plain server and through goldstage.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needsServer } from '../support/server.mjs';
import { plainTranscript, playing } from './both-ways.mjs';

const by = (client, ...steps) => steps.map((step) => [client, step]);
const [a, b] = [by.bind(null, 'a'), by.bind(null, 'b')];
const add = (id) => `insert into items values (${id})`;
const LIST = 'select id from items order by id';

const IMITATED = {
  'caught-error': a(add(1), add(1), [add(1)], add(2), LIST),
  'failed-commit': a('begin', add(1), 'select 1/0', LIST, 'commit', LIST),
  'needless-words': a('commit', 'abort', 'begin', 'begin', add(1), 'end', 'commit and chain', 'release x', LIST),
  chains: a('begin read only', 'commit and chain', 'rollback and chain', add(1), 'abort', add(2), LIST),
  'one-message': a(`${add(1)}; ${add(1)}`, `${add(2)}; commit; ${add(3)}; select 1/0`, `${add(4)}; begin; selec`, LIST),
  pipeline: a(
    [add(1), add(2), add(1), add(3)],
    [add(4), 'commit', add(5), 'select 1/0'],
    ['begin', add(6)],
    ['commit'],
    LIST,
  ),
  cursors: a(
    'declare c cursor for select 1',
    'begin',
    'declare c cursor for select 1',
    'commit',
    'fetch c',
    'lock items',
  ),
  savepoints: a(
    'begin',
    'savepoint "a; b"',
    add(1),
    'savepoint x',
    add(1),
    'rollback to x',
    'release "a; b"',
    'rollback to x',
    'rollback',
    LIST,
  ),
  disconnect: [...a('begin', add(1), null), ...b(LIST)],
  deferred: a(
    'begin',
    'insert into parts values (1, 1)',
    add(1),
    'commit',
    'insert into parts values (2, 7)',
    ['insert into parts values (-1, 1)'],
    'begin',
    'insert into bins values (1, 7)',
    'rollback',
    'table parts',
  ),
  'set-constraints': a(
    'begin',
    'set constraints all deferred',
    'insert into bins values (1, 1)',
    add(1),
    'commit',
    'begin',
    'insert into bins values (2, 2)',
    'end',
  ),
  'set-local': a(
    'begin',
    `set local work_mem = '9MB'`,
    'commit',
    'show work_mem',
    `set local work_mem = '8MB'`,
    'show work_mem',
  ),
  'set-in-function': a(
    'begin',
    `select act_for('north')`,
    `select current_setting('app.tenant')`,
    'commit',
    `select current_setting('app.tenant')`,
  ),
  levels: a(
    'begin isolation level serializable',
    'show transaction_isolation',
    add(1),
    'commit',
    'begin',
    'set transaction read only',
    add(2),
    'end',
    add(3),
    LIST,
  ),
  copy: a('copy items from stdin', 'copy items from stdin', 'copy items to stdout'),
  'statement-names': [
    ...a([{ name: 'q', sql: 'select 1' }]),
    ...b([{ name: 'q', sql: 'select 2' }]),
    ...a([{ name: 'q' }], 'execute q'),
    ...b([{ name: 'q' }], [{ close: 'q' }], [{ name: 'q' }]),
    ...a([{ name: 'q' }]),
  ],
  'skipped-parse': a(['table nowhere', { name: 'q', sql: 'select 1' }, { close: 'q' }], [{ name: 'q' }]),
  'execute-of-another': [...a('prepare q as select 1'), ...b(['execute q'])],
  'unnamed-statement': [...a([{ name: '', sql: 'select 1' }]), ...b('begin', add(1), 'commit'), ...a([{ name: '' }])],
  'search-paths': [
    ...a('set search_path = spare'),
    ...b(add(1)),
    ...a(add(2), LIST),
    ...b(LIST),
    ...a('reset all', LIST),
  ],
  'temporary-table': a('create temp table items (id int)', add(1), LIST, null, LIST),
  'moving-clock': a(
    'create temp table at as select now()',
    'select pg_sleep(0.01)',
    'select now() > now from at',
    'begin',
    'update at set now = now()',
    'select pg_sleep(0.01)',
    'select now() = now from at',
    'end',
  ),
};

const ONE_SESSION = {
  'commit-in-procedure': a('call in_batches()', LIST),
  'commit-in-block': a(`do $$ begin ${add(1)}; commit; raise exception 'late'; end $$`, LIST),
  vacuum: a(add(1), 'vacuum items', 'begin', 'vacuum items', 'end'),
  'failed-chain': a('begin read only', add(1), 'commit and chain', add(1), 'commit', LIST),
  concurrently: a('create table made (n int)', 'create index concurrently on made (n)'),
  notify: a('listen news', `notify news, 'hello'`),
  'on-commit': a('select via_scratch()', 'select via_scratch()'),
  'transaction-ids': a('create temp table seen as select txid_current() as id', 'select txid_current() > id from seen'),
  'advisory-lock': a(
    'select pg_advisory_xact_lock(1)',
    `select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()`,
  ),
};

const TWO_SESSIONS = {
  'beside-rollback': [...a('begin', add(1)), ...b(add(2), LIST), ...a('rollback', LIST)],
  'temporary-names': [
    ...a('create temp table w as select 1'),
    ...b('create temp table w as select 2', 'table w'),
    ...a('table w'),
  ],
  'two-lockers': [...a('select pg_try_advisory_lock(1)'), ...b('select pg_try_advisory_lock(1)')],
};

async function compare(t, scripts, ...flags) {
  const stage = playing(scripts);
  const outcome = stage.run('--update', ...flags).exits(0);
  for (const [name, script] of Object.entries(scripts)) {
    const plain = await plainTranscript(script);
    await t.test(name, () => {
      assert.equal(stage.read(`golden/s/${name}.txt`), plain);
      assert.equal(outcome.case(`s/${name}`).isolation, name in IMITATED ? 'transaction' : 'database');
    });
  }
  return stage;
}

test('what can be imitated stays in the transaction', needsServer, (t) => compare(t, IMITATED, '--engine', 'local'));

test('what cannot runs in a database of its own, and only the first time twice', needsServer, async (t) => {
  const stage = await compare(t, { ...ONE_SESSION, ...TWO_SESSIONS }, '--engine', 'local');
  stage.run('--engine', 'local').exits(0).omits('Ran twice');
  stage
    .remove('.goldstage')
    .run('vacuum', '--engine', 'local')
    .exits(0)
    .prints(/Ran twice.*vacuum items/);
});

test('forced into a transaction, each of those is a setup error that names its statement', () => {
  const outcome = playing({ ...ONE_SESSION, ...TWO_SESSIONS })
    .run('--update', '--isolation', 'transaction')
    .exits(2);
  for (const id of outcome.ids()) assert.deepEqual(outcome.kinds(id), ['setup'], id);
  assert.match(outcome.message('s/commit-in-procedure'), /call in_batches\(\).*isolation/s);
  assert.match(outcome.message('s/beside-rollback'), /second client.*values \(2\)/s);
});

test('the embedded engine runs what needs one session, and says what needs two', () => {
  const scripts = { call: ONE_SESSION['commit-in-procedure'], two: TWO_SESSIONS['beside-rollback'] };
  const stage = playing(scripts);
  const outcome = stage.run('--update', '--engine', 'embedded', '--jobs', '1').exits(2);
  assert.match(stage.read('golden/s/call.txt'), /C "SELECT 1\\u0000"/);
  assert.match(outcome.message('s/two'), /Install PostgreSQL/);
});
