import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needs, needsServer, plainServer } from '../support/server.mjs';
import { DUMP_PROBE, dumpSource } from './dump-source.mjs';
import { bless, showing } from './showing.mjs';

/** Everything on the server that is not goldstage's. */
const SERVER_STATE = `
  select a from pg_authid a where shobj_description(oid, 'pg_authid') is distinct from 'made by goldstage' order by rolname;
  select roleid::regrole, member::regrole from pg_auth_members where member::regrole::text !~ '^app_' or roleid::regrole::text !~ '^app_';
  select datname, datdba, datacl, datconnlimit from pg_database where datname !~ '^goldstage_' order by 1;
  select s from pg_db_role_setting s left join pg_database d on d.oid = setdatabase where coalesce(datname, '') !~ '^goldstage_';
  select name, setting from pg_file_settings;`;

const SETUP_SCRIPT = `
  drop database if exists shop; create database other; \\connect shop
  alter database shop owner to app_user; alter database shop connection limit 1; alter system set work_mem = '2GB';
  alter database shop set search_path = erp; revoke all on database shop from public;
  drop role if exists boss; create role boss; alter role boss password 'known'; alter role boss set work_mem = '1GB';
  reassign owned by boss to current_user;
  drop role if exists app_group; create role app_group; create user app_user password 'known' in role app_group, boss;
  grant app_group to boss; revoke clerk from boss;
  do $$ begin
    if not exists (select from pg_roles where rolname = 'app_late') then create role app_late login; end if;
    alter role boss nologin; alter database shop set statement_timeout = '1h';
  end $$;
  create schema erp authorization absent; create table erp.t as select 7 as n;
  begin; alter table erp.t owner to absent; grant select on erp.t to absent, public; alter table erp.t owner to boss; commit;`;

async function busyServer() {
  const server = await plainServer();
  if (!server.sql("select 1 from pg_roles where rolname = 'boss'")) {
    server.sql(
      'create role clerk; create role boss login in role clerk; create role weak login createdb; create database shop owner boss',
    );
  }
  return server;
}

test('a schema changes nothing on a shared server, but for adding its own roles', needsServer, async () => {
  const server = await busyServer();
  const before = server.sql(SERVER_STATE);
  const ours = () => server.sql("select rolname, rolcanlogin from pg_roles where rolname ~ '^app_' order by 1");
  const query = "select n, has_table_privilege('clerk', 't', 'select') from t";
  const twin = (name) => ({ files: { 'a.sql': `${SETUP_SCRIPT} -- ${name}` }, query });
  const dynamic = (sql) => ({ files: { 'a.sql': `select 1;\ndo $$ begin execute $x$${sql}$x$; end $$;` } });
  const made = showing({
    one: twin('one'),
    two: twin('two'),
    password: dynamic("alter role boss password 'known'"),
    member: dynamic('revoke clerk from boss'),
    setting: dynamic("alter database shop set work_mem = '1GB'"),
  });

  const weakly = bless(made, 'one', '--database-url', server.urlAs('weak'));
  assert.deepEqual([weakly('one'), ours()], ['7 | t', '']);

  const seen = bless(made, '--database-url', server.url, '--jobs', '2');
  assert.deepEqual([seen('one'), seen('two')], ['7 | t', '7 | t']);
  assert.match(seen('password'), /password\/a\.sql:2: this would change role "boss"/);
  assert.match(seen('member'), /membership of "boss" in "clerk"/);
  assert.match(seen('setting'), /another database/);

  made.write({ 'one/b.sql': 'update t set n = 8' });
  assert.equal(bless(made, 'one', '--database-url', server.url)('one'), '8 | t');
  assert.equal(ours(), 'app_group|f\napp_late|f\napp_user|f');
  assert.equal(server.sql("select pg_has_role('app_user', 'app_group', 'member')"), 't');
  assert.equal(server.sql(SERVER_STATE), before);
});

test("pg_dump's output loads in each of its forms", needs('postgres', 'psql', 'pg_dump'), async () => {
  const server = await busyServer();
  const source = server.createDatabase(dumpSource(Math.floor(server.sql('show server_version_num') / 10_000)));
  const forms = { plain: [], clean: ['--clean', '--create'], sessions: ['--use-set-session-authorization'] };
  const suiteOf = (flags) => ({ files: { 'a.sql': source.dump('--schema-only', ...flags) }, query: DUMP_PROBE });
  const made = showing(Object.fromEntries(Object.entries(forms).map(([name, flags]) => [name, suiteOf(flags)])));
  for (const flags of [[], ['--database-url', server.urlAs('weak')]]) {
    const seen = bless(made, ...flags);
    for (const name of Object.keys(forms)) assert.equal(seen(name), '1 | 2 | ; | t', `${name} ${flags}`);
  }
  assert.equal(source.sql('select count(*) from ledger.account'), '0');
});

test(
  'forced row security, which hides rows from the invariants of a plain user, gets a warning',
  needsServer,
  async () => {
    const { url } = await busyServer();
    const shop = project({
      'schema.sql':
        'create table accounts (id int); alter table accounts enable row level security, force row level security;',
      'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'table accounts' }`),
      'cases/s/a/case.json': {},
    });
    shop.run('--update', '--database-url', url).exits(0).omits('warning');
    shop.run('--database-url', url.replace('postgres@', 'weak@')).exits(0).prints('Row security is forced on accounts');
  },
);
