// What a client asks for as it connects, and what belongs to the server rather than to a case's database.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cases, project, suite } from '../support/project.mjs';
import { needsServer, plainServer } from '../support/server.mjs';

const CLIENTS = `
  import { once } from 'node:events';
  import { connect } from 'node:net';
  import pg from 'pg';
  const scenes = {
    async idles({ db }) {
      const client = new pg.Client({ idle_in_transaction_session_timeout: 200 });
      const ended = once(client, 'error');
      client.on('error', () => {});
      await client.connect();
      await client.query('begin; insert into t values (1)');
      const [{ code }] = await ended;
      const { rows } = await db.query('select count(*) from t');
      return code + ' ' + rows[0].count;
    },
    async works() {
      const client = new pg.Client({ idle_in_transaction_session_timeout: 200 });
      await client.connect();
      await client.query('begin; select pg_sleep(0.3); commit');
      await client.end();
      return 'ended by itself';
    },
    async leaves({ db }) {
      await db.query('select 1');
      const socket = connect(Number(process.env.PGPORT), process.env.PGHOST);
      const answer = socket.toArray();
      socket.write(Buffer.from('X\\0\\0\\0\\x04'));
      return 'heard ' + Buffer.concat(await answer).length + ' bytes';
    },
  };`;

test('a start-up limit on idling holds in a transaction, and a client that leaves early hears no error', () => {
  const stage = project({
    'schema.sql': 'create table t (n int);',
    'cases/s/suite.mts': suite(
      `schema: 'schema.sql', isolation: 'transaction', run: (context) => scenes[context.params.scene](context)`,
      CLIENTS,
    ),
    ...cases('s', { idles: { scene: 'idles' }, works: { scene: 'works' }, leaves: { scene: 'leaves' } }),
    'golden/s/idles.txt': '25P03 0\n',
    'golden/s/works.txt': 'ended by itself\n',
    'golden/s/leaves.txt': 'heard 0 bytes\n',
  });
  stage.run().exits(0);
});

const ROLES = `select count(*) from pg_roles where rolname = 'importer'`;

test('a role that one case commits is seen by no other', needsServer, () => {
  const scripts = {
    plain: 'create role importer',
    again: 'create role importer',
    computed: `do $$ begin execute format('create role %I', 'importer'); end $$`,
    routine: 'select enrol()',
  };
  const stage = project({
    'schema.sql': `create function enrol() returns void language plpgsql as $$ begin create user importer; end $$;`,
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: ${JSON.stringify(ROLES)} }`),
    ...Object.fromEntries(
      Object.entries(scripts).map(([name, sql]) => [`cases/s/${name}/run.sql`, `${sql}; ${ROLES};`]),
    ),
    'cases/s/a-fixture/fixtures/role.sql': 'create role importer;',
    'cases/t/suite.ts': suite(`schema: 'schema.sql', run: { sql: ${JSON.stringify(ROLES)} }`),
    'cases/t/none/case.json': {},
  });
  const outcome = stage.run('--update', '--engine', 'local', '--jobs', '2').exits(0);
  for (const id of outcome.ids()) {
    assert.equal(stage.read(`golden/${id}.txt`), `count\n${id === 't/none' ? 0 : 1}\n`, id);
    assert.deepEqual(outcome.case(id).warnings ?? [], [], id);
  }
});

test("a CREATE ROLE that a user's server is spared ends the run", needsServer, async () => {
  const server = await plainServer();
  const stage = project({
    'schema.sql': 'select 1;',
    'cases/script/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'create role importer' }`),
    'cases/script/a/case.json': {},
    'cases/pool/suite.ts': suite(`schema: 'schema.sql', run: ({ db }) => db.query('create role importer')`),
    'cases/pool/a/case.json': {},
    'cases/psql/suite.ts': suite(`schema: 'schema.sql', run: { command: ['psql', '-Xc', 'create role importer'] }`),
    'cases/psql/a/case.json': {},
  });
  const outcome = stage.run('--database-url', server.url, '--isolation', 'database').exits(2);
  for (const id of outcome.ids()) assert.match(outcome.message(id), /beyond the case's database/);
  assert.equal(server.sql(ROLES), '0');
});
