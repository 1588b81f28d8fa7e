// A plain PostgreSQL on loopback, which goldstage did not start: the oracle to compare with, or "production".
//
//   test('…', needsServer, async () => {
//     const shop = (await plainServer()).createDatabase('create table t (n int)');
//     shop.sql('select count(*) from t');
//   });
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chownSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { needs, programPath } from './programs.mjs';
import { atExit } from './scratch.mjs';

export { embedded, needs, pgBin, programPath } from './programs.mjs';

/** The node:test options of a test that calls `plainServer`. */
export const needsServer = needs('postgres', 'psql');

const HOST = '127.0.0.1';
const SUPERUSER = 'postgres';

async function freePort() {
  const listener = createServer().listen(0, HOST);
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid?.() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  return { uid, gid };
}

function startCluster(port, parent) {
  const home = mkdtempSync(join(parent, 'goldstage-test-server-'));
  const account = unprivileged();
  if (account.uid) chownSync(home, account.uid, account.gid);
  const options = { ...account, cwd: home, stdio: 'pipe', env: { ...process.env, PGDATA: join(home, 'data') } };
  atExit(() => {
    spawnSync(programPath('pg_ctl'), ['stop', '--mode=immediate'], options);
    rmSync(home, { recursive: true, force: true });
  });
  const characters = process.platform === 'linux' ? ['--lc-ctype=C.UTF-8'] : [];
  const flags = [`--username=${SUPERUSER}`, '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync'];
  execFileSync(programPath('initdb'), [...flags, ...characters], options);
  const settings = {
    port,
    listen_addresses: HOST,
    unix_socket_directories: '',
    fsync: 'off',
    timezone: 'UTC',
    jit: 'off',
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = '${value}'\n`);
  appendFileSync(join(home, 'data', 'postgresql.conf'), lines.join(''));
  execFileSync(programPath('pg_ctl'), ['start', '--wait', '--log=server.log'], options);
}

function client(program, args, input) {
  return execFileSync(programPath(program), args, { input, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 29 });
}

function databaseOn(port, name) {
  const urlAs = (user) => `postgres://${user}@${HOST}:${port}/${name}`;
  const url = urlAs(SUPERUSER);
  return {
    name,
    url,
    urlAs,
    env: { DATABASE_URL: url, PGHOST: HOST, PGPORT: `${port}`, PGUSER: SUPERUSER, PGDATABASE: name },
    /** Runs a script with psql, and returns its rows, one a line, with `|` between cells. Throws on an error. */
    sql: (script) =>
      client(
        'psql',
        ['--no-psqlrc', '--quiet', '--no-align', '--tuples-only', '--set=ON_ERROR_STOP=1', url],
        script,
      ).trimEnd(),
    dump: (...flags) => client('pg_dump', [...flags, url]),
  };
}

async function start(parent) {
  const port = await freePort();
  startCluster(port, parent);
  const maintenance = databaseOn(port, 'postgres');
  let count = 0;
  return {
    ...maintenance,
    host: HOST,
    port,
    /** A new database in which `script` has run. */
    createDatabase(script = '') {
      count += 1;
      const database = databaseOn(port, `db${count}`);
      maintenance.sql(`create database ${database.name}`);
      database.sql(script);
      return database;
    },
  };
}

let started;

/** One server for the test file, stopped at exit. Its own `url` and `sql` are those of the database `postgres`. */
export function plainServer(parentFolder = tmpdir()) {
  started ??= start(parentFolder);
  return started;
}
