// An address means what it means to libpq. psql is the oracle, on a server with TLS and on one without.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, copyFileSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { openEngine } from '../../dist/postgres/open-engine.js';
import { readAddress } from '../../dist/postgres/url/address.js';
import { connectTo } from '../../dist/postgres/url/connect-to.js';
import { scratchDir } from '../support/scratch.mjs';
import { needs, plainServer, programPath } from '../support/server.mjs';

const home = scratchDir();
const at = (name) => join(home, name);
const WHO = `select concat_ws(' ', current_user, current_database(), case when ssl then 'tls' else 'plain' end) as who
  from pg_stat_ssl where pid = pg_backend_pid()`;

function writePrivate(name, text) {
  writeFileSync(at(name), text, { mode: 0o600 });
  return at(name);
}

function makeCertificate(name, commonName) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', at(`${name}.key`)];
  const flags = ['req', '-x509', ...key, '-subj', `/CN=${commonName}`, '-out', at(`${name}.crt`)];
  execFileSync(programPath('openssl'), flags, { stdio: 'ignore' });
  chmodSync(at(`${name}.key`), 0o600);
}

function secure(server) {
  makeCertificate('server', 'db.test');
  makeCertificate('other', 'db.test');
  makeCertificate('client', 'certified');
  const data = server.sql('show data_directory');
  for (const name of ['server.key', 'server.crt', 'client.crt']) {
    copyFileSync(at(name), join(data, name));
    chownSync(join(data, name), statSync(data).uid, statSync(data).gid);
  }
  const rules = [
    'hostssl all tls_only 127.0.0.1/32 trust',
    'hostnossl all plain_only 127.0.0.1/32 trust',
    'hostssl all certified 127.0.0.1/32 cert',
    'host all asked 127.0.0.1/32 scram-sha-256',
    'host all postgres 127.0.0.1/32 trust',
  ];
  writeFileSync(join(data, 'pg_hba.conf'), rules.join('\n'));
  server.sql(`set password_encryption = 'scram-sha-256'; create user asked createdb password 'p:w#+';
    create user tls_only; create user plain_only; create user certified; create database "a b";
    alter system set ssl_ca_file = 'client.crt'; alter system set ssl = on; select pg_reload_conf()`);
  while (server.sql('show ssl') !== 'on');
}

async function ours(from, variables = {}) {
  const { client } = await connectTo(readAddress(from, { HOME: home, ...variables }), 60_000);
  const { rows } = await client.query(WHO).finally(() => client.end());
  return rows[0].who;
}

function psql(url, variables) {
  const env = { HOME: home, ...variables };
  const { stdout } = spawnSync(programPath('psql'), ['-XwAtc', WHO, url], { env, encoding: 'utf8' });
  return stdout.trim() || 'refused';
}

async function agrees(url, wanted, variables = {}) {
  const answers = { ours: await ours(url, variables).catch(() => 'refused'), psql: psql(url, variables) };
  assert.deepEqual({ url, variables, ...answers }, { url, variables, ours: wanted, psql: wanted });
}

const openUrl = (url, environment = {}) =>
  openEngine({
    choice: { kind: 'url', url },
    major: null,
    cacheDir: home,
    environment: { HOME: home, ...environment },
  });

describe('addresses', needs('postgres', 'psql', 'openssl'), () => {
  const urlOf = async (user, query = '') =>
    `postgres://${user}@127.0.0.1:${(await plainServer()).port}/postgres?${query}`;

  test('a server without TLS is reached unless TLS is demanded', async () => {
    for (const query of ['', 'sslmode=allow', 'sslmode=prefer']) {
      await agrees(await urlOf('postgres', query), 'postgres postgres plain');
    }
    await agrees(await urlOf('postgres', 'sslmode=require'), 'refused');
    await agrees(await urlOf('postgres'), 'refused', { PGSSLMODE: 'require' });
    await assert.rejects(ours(await urlOf('postgres', 'ssl=true')), /does not offer TLS/);
  });

  test('behind a pooler that drops start-up settings, --database-url is refused', async (t) => {
    const { port } = await plainServer();
    const pooler = createServer((client) => {
      client.once('data', (startup) => {
        const upstream = connect(port, '127.0.0.1');
        for (const socket of [client, upstream]) socket.on('error', () => {});
        const rest = Buffer.from(startup.toString('latin1').replace(/\0options\0[^\0]*/, ''), 'latin1');
        rest.writeInt32BE(rest.length);
        upstream.write(rest);
        client.pipe(upstream).pipe(client);
      });
    });
    t.after(() => pooler.close());
    await once(pooler.listen(0, '127.0.0.1'), 'listening');
    const url = `postgres://postgres@127.0.0.1:${pooler.address().port}/postgres?sslmode=disable`;
    await assert.rejects(openUrl(url), /pooler that drops start-up settings/);
  });

  test('every sslmode picks the transport that psql picks', async () => {
    secure(await plainServer());
    const transports = {
      '': ['tls', 'tls', 'plain'],
      'sslmode=disable': ['plain', null, 'plain'],
      'sslmode=allow': ['plain', 'tls', 'plain'],
      'sslmode=prefer': ['tls', 'tls', 'plain'],
      'sslmode=require': ['tls', 'tls', null],
      'sslmode=verify-ca': [null, null, null],
      'sslmode=verify-full': [null, null, null],
      'sslmode=requre': [null, null, null],
      'sslMode=require': [null, null, null],
    };
    for (const [query, row] of Object.entries(transports)) {
      for (const [index, user] of ['postgres', 'tls_only', 'plain_only'].entries()) {
        await agrees(await urlOf(user, query), row[index] ? `${user} postgres ${row[index]}` : 'refused');
      }
    }
  });

  test('certificates are checked as psql checks them', async () => {
    const reached = 'postgres postgres tls';
    const [right, wrong] = [`sslrootcert=${at('server.crt')}`, `sslrootcert=${at('other.crt')}`];
    const named = 'host=db.test&hostaddr=127.0.0.1';
    for (const mode of ['require', 'verify-ca']) {
      await agrees(await urlOf('postgres', `sslmode=${mode}&${right}`), reached);
      await agrees(await urlOf('postgres', `sslmode=${mode}&${wrong}`), 'refused');
    }
    await agrees(await urlOf('postgres', `sslmode=verify-full&${right}`), 'refused');
    await agrees(await urlOf('postgres', `sslmode=verify-full&${right}&${named}`), reached);
    await agrees(await urlOf('postgres', 'sslmode=require'), 'refused', { PGSSLROOTCERT: at('other.crt') });
    const identity = `sslcert=${at('client.crt')}&sslkey=${at('client.key')}`;
    await agrees(await urlOf('certified', identity), 'certified postgres tls');

    mkdirSync(at('trusting/.postgresql'), { recursive: true });
    copyFileSync(at('server.crt'), at('trusting/.postgresql/root.crt'));
    await agrees(await urlOf('postgres', 'sslmode=verify-ca'), reached, { HOME: at('trusting') });
  });

  test('a root certificate in the URL is always used, where psql would go on in plain text', async () => {
    for (const mode of ['', 'sslmode=prefer&', 'sslmode=allow&']) {
      const url = await urlOf('postgres', `${mode}sslrootcert=${at('other.crt')}`);
      await assert.rejects(ours(url, { PGSSLMODE: 'disable' }), /self.signed certificate.*sslrootcert/);
    }
    await assert.rejects(ours(await urlOf('postgres', 'sslmode=require&sslrootcert=missing')), /cannot be read/);
  });

  test('the URL goes over its service, and that over the variables', async () => {
    const { port } = await plainServer();
    const variables = { PGHOST: '127.0.0.1', PGPORT: `${port}`, PGUSER: 'tls_only', PGDATABASE: 'a b' };
    await agrees('postgres://', 'tls_only a b tls', variables);
    await agrees('postgresql://postgres@/template1', 'postgres template1 tls', variables);
    await agrees(await urlOf('postgres', 'dbname=a%20b&user=plain_only'), 'plain_only a b plain');
    writePrivate('.pg_service.conf', '[other]\nuser=nobody\n[shop]\n# a comment\nuser=postgres\nsslmode=disable\n');
    await agrees('postgres://?service=shop', 'postgres a b plain', variables);
    await agrees('postgres://', 'refused', { ...variables, PGSERVICE: 'absent' });
  });

  test('of several hosts, the first that fits is taken', async () => {
    const { port } = await plainServer();
    const url = `postgres://postgres@${encodeURIComponent(home)},127.0.0.1:${port}/postgres?target_session_attrs=`;
    await agrees(`${url}read-write`, 'postgres postgres tls');
    await agrees(`${url}read-only`, 'refused');
    assert.equal(await ours(`${url}prefer-standby`), 'postgres postgres tls');
  });

  test('a password comes from the URL, PGPASSWORD or the password file, with no notice', async (t) => {
    const warned = t.mock.method(process, 'emitWarning');
    const url = await urlOf('asked');
    const reached = 'asked postgres tls';
    await agrees(await urlOf('asked:p:w#+'), reached, { PGPASSWORD: 'wrong' });
    await agrees(await urlOf('asked', 'password=p:w%23+&channel_binding=require'), reached);
    await agrees(await urlOf('postgres', 'channel_binding=require'), 'refused');
    await agrees(url, reached, { PGPASSWORD: 'p:w#+' });
    await assert.rejects(ours(url), /asks for a password.*PGPASSWORD/);
    await assert.rejects(ours(`${url}require_auth=md5`, { PGPASSWORD: 'p:w#+' }), /require_auth/);
    const PGPASSFILE = writePrivate('passwords', '*:*:*:other:x\n127.0.0.1:*:postgres:asked:p\\:w#+\r\n');
    await agrees(url, reached, { PGPASSFILE });
    await (await openUrl(url, { PGPASSFILE })).close();
    chmodSync(PGPASSFILE, 0o644);
    await agrees(url, 'refused', { PGPASSFILE });
    assert.equal(warned.mock.callCount(), 0);
  });

  test("a pg.Client's settings get the same defaults, and keep their own ssl and password", async () => {
    const config = { host: '127.0.0.1', port: (await plainServer()).port, user: 'asked', database: 'postgres' };
    assert.equal(await ours(config, { PGPASSWORD: 'p:w#+' }), 'asked postgres tls');
    assert.equal(await ours({ ...config, ssl: false, password: async () => 'p:w#+' }), 'asked postgres plain');
    await assert.rejects(ours({ ...config, ssl: true }), /self.signed/);
  });

  test("only the environment that is given counts, not the process's", async (t) => {
    const outside = process.env;
    const url = await urlOf('asked');
    t.after(() => {
      process.env = outside;
    });
    const names = ['OPTIONS', 'REPLICATION', 'SSLNEGOTIATION', 'SSLMODE', 'DATABASE', 'CLIENT_ENCODING'];
    process.env = { ...Object.fromEntries(names.map((name) => [`PG${name}`, 'theirs'])), PGPASSWORD: 'p:w#+' };
    await assert.rejects(ours(url), /asks for a password/);
    assert.equal(await ours(url, { PGPASSWORD: 'p:w#+' }), 'asked postgres tls');
  });
});

test('a URL that cannot be read is refused without a word of it', () => {
  for (const url of ['postgres://me:s3c/ret@h/db', 'postgres://me:12/s3c@h/db', 'postgres://me:s3c?a=b@h', 's3c']) {
    assert.throws(
      () => readAddress(url, {}),
      ({ name, message }) => name === 'UsageError' && !message.includes('s3c'),
    );
  }
});
