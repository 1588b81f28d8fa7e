// Every address here is a server that the test has started on loopback.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { fenceObstacle } from '../../dist/run/fence/fence.js';
import { cases, project, scratchDir, suite } from '../support/project.mjs';
import { needs, plainServer } from '../support/server.mjs';

const FENCE = ['bwrap', '--unshare-net', '--dev-bind', '/', '/', 'true'];
const SCHEMA = 'create table orders (id int);';
const SERVICE = `const server = require('node:http').createServer((_, reply) => reply.end('outside'));
  server.listen(process.argv[1] ?? { host: '127.0.0.1', port: 0 }, () => console.log(server.address().port));`;
const IMPORTS = `import { execFileSync, execSync, spawn } from 'node:child_process'; import { once } from 'node:events';
  import { createServer } from 'node:http'; import { Worker } from 'node:worker_threads';
  const ask = (port) => fetch('http://localhost:' + port).then((reply) => reply.text(), () => 'failed');
  let fake;`;
const OWN_SERVICE = `async setup() {
    await once((fake = createServer((_, reply) => reply.end('own'))).listen(0, '127.0.0.1'), 'listening');
    process.env.FAKE_PORT = fake.address().port;
  }, teardown() { fake.closeAllConnections(); fake.close(); }`;
const ASK = `fetch('http://127.0.0.1:' + process.argv[2]).then((reply) => reply.text(), () => 'failed').then(console.log);`;

/** In a process of its own, since the test blocks while goldstage runs. Gives its port. */
async function outsideService(t, ...socketPath) {
  const child = spawn(process.execPath, ['-e', SERVICE, ...socketPath]);
  t.after(() => child.kill());
  return Number(await once(child.stdout, 'data'));
}

/** Suite name → its keys. Each has the one case `a`. */
function suites(keysByName) {
  const files = Object.entries(keysByName).map(([name, keys]) => ({
    [`cases/${name}/suite.ts`]: suite(keys, IMPORTS),
    ...cases(name, { a: {} }),
  }));
  return Object.assign({ 'schema.sql': SCHEMA, 'ask.cjs': ASK }, ...files);
}

/** Variables under which bubblewrap fails as it does where namespaces are forbidden. */
function withoutNamespaces() {
  const { path } = project({ bwrap: '#!/bin/sh\necho "bwrap: no namespaces for you" >&2\nexit 1\n' });
  chmodSync(path('bwrap'), 0o755);
  return { PATH: [path('.'), process.env.PATH].join(delimiter) };
}

for (const [where, variables] of Object.entries({ 'on this system': () => ({}), 'with no fence': withoutNamespaces })) {
  test(`a function reaches what is listed and what it opened, and nothing else, ${where}`, async (t) => {
    const port = await outsideService(t);
    const files = suites({
      listed: `network: ['127.0.0.1:${port}'], run: () => ask(${port})`,
      open: `run: () => ask(${port})`,
      own: `network: [], ${OWN_SERVICE}, async run() {
        const child = spawn('node', ['ask.cjs', process.env.FAKE_PORT]);
        return await ask(process.env.FAKE_PORT) + ' ' + await once(child.stdout, 'data'); }`,
      caught: `network: [], run: () => ask(${port})`,
      thread: `network: [], run: () => once(new Worker('./ask.cjs', { argv: [${port}], env: {}, execArgv: [] }), 'exit')`,
      child: `network: [], run: () => execFileSync(process.execPath, ['ask.cjs', '${port}'], { env: {} }).toString()`,
      grandchild: `network: [], run: () => once(spawn('node ask.cjs ${port}', { shell: true }), 'exit')`,
    });
    files['cases/early/suite.ts'] = suite(`network: [], run: () => early`, `${IMPORTS} const early = ask(${port});`);
    const shop = project({ ...files, ...cases('early', { a: {} }) }, { env: variables() });
    const outcome = shop.run('--update').exits(2).omits('not enforced');
    const goldens = {
      'golden/listed/a.txt': 'outside\n',
      'golden/open/a.txt': 'outside\n',
      'golden/own/a.txt': 'own own\n',
    };
    assert.deepEqual(shop.files('golden'), goldens);
    for (const id of ['caught/a', 'thread/a', 'child/a', 'grandchild/a', 'early/a']) {
      assert.match(`${outcome.kinds(id)} ${outcome.message(id)}`, new RegExp(`^setup .*:${port}' to network`), id);
    }
  });
}

test(
  'commands, migration tools and the children of functions are fenced in',
  needs(FENCE, 'postgres', 'psql'),
  async () => {
    const server = await plainServer();
    const real = server.createDatabase(SCHEMA);
    const write = (target, id) => `psql -Xq ${target} -c "insert into orders values (${id})"`;
    const keys = `schema: 'schema.sql', result: { orders: 'table orders' }`;
    const shop = project(
      suites({
        listed: `${keys}, network: ['localhost:${server.port}'], run: { command: '${write('', 1)} && ${write(real.url, 1)}' }`,
        command: `${keys}, network: [], run: { command: '${write(real.url, 2)}' }`,
        tool: `network: [], schema: { command: '${write(real.url, 3)}', inputs: 'schema.sql' }, run: { sql: 'select 1' }`,
        child: `${keys}, network: [], run() { execSync('${write('', 4)}; ${write(real.url, 4)} || true'); }`,
        missing: `network: [], run: { command: ['no-such-program'] }`,
        killed: `network: [], run: { command: 'kill -9 $$' }`,
      }),
    );
    const outcome = shop.run('--update').exits(2).omits('not enforced');
    assert.equal(real.sql('select distinct id from orders'), '1');
    assert.deepEqual(Object.values(shop.files('golden')), ['## orders\nid\n4\n', '## orders\nid\n1\n']);
    for (const id of ['command/a', 'tool/a']) assert.match(outcome.message(id), /refused.*To let one through/s);
    assert.match(outcome.message('missing/a'), /^Cannot start no-such-program/);
    assert.match(outcome.message('killed/a'), /killed by SIGKILL/);
  },
);

test(
  "a command reaches setup's services in any language, but no PostgreSQL socket",
  needs(FENCE, 'python3'),
  async (t) => {
    const socket = join(scratchDir(), '.s.PGSQL.5432');
    const port = await outsideService(t);
    await outsideService(t, socket);
    const tryConnecting = `run: { command: ['python3', 'connect.py', '${socket}'] }`;
    const shop = project({
      'connect.py': `import socket, sys\nprint('refused' if socket.socket(socket.AF_UNIX).connect_ex(sys.argv[1]) else 'reached')`,
      'rate.txt': '1.08',
      ...suites({
        hidden: `network: [], ${tryConnecting}`,
        listed: `network: ['${socket}'], ${tryConnecting}`,
        named: `network: ['rates.invalid:443'], run: { command: 'grep rates /etc/hosts' }`,
        node: `network: [], ${OWN_SERVICE}, run: { command: 'node ask.cjs $FAKE_PORT; node ask.cjs ${port}' }`,
        // The port is taken outside the fence, and free inside.
        python: `network: [], async setup() {
          fake = spawn('python3', ['-m', 'http.server', '--bind', '127.0.0.1', '${port}']);
          while (await ask('${port}/rate.txt') === 'failed') await new Promise((wake) => setTimeout(wake, 50));
        }, async teardown() { fake.kill(); await once(fake, 'exit'); }, run: { command: 'node ask.cjs ${port}/rate.txt' }`,
      }),
    });
    shop.run('--update').exits(0);
    const goldens = ['refused\n', 'reached\n', '127.77.0.1 rates.invalid\n', 'own\nfailed\n', '1.08\n'];
    assert.deepEqual(Object.values(shop.files('golden')), goldens);
  },
);

test('where the system has no fence a warning says why, and a Node command is still held', async (t) => {
  const port = await outsideService(t);
  const env = withoutNamespaces();
  const files = suites({
    s: `network: [], run: { command: 'node ask.cjs ${port}' }`,
    blocking: `network: [], run: () => String(execSync('node -v && uname'))`,
    spawned: `network: [], run: () => once(spawn('true'), 'exit')`,
    unlimited: `run: () => String(execSync('id'))`,
  });
  const shop = project(files, { env });
  const outcome = shop.run('--update').exits(0).prints('network is not enforced for commands here');
  outcome.prints('not enforced here for uname,').prints('not enforced here for true,').omits('here for id,');
  assert.equal(shop.read('golden/s/a.txt'), 'failed\n');
  assert.match(await fenceObstacle(env), /no namespaces for you|only Linux/);
  assert.match(await fenceObstacle({}), /not installed|only Linux/);
});

test('nothing stands in the way of a fence where bubblewrap works', needs(FENCE), async () => {
  assert.equal(await fenceObstacle(process.env), null);
});

test('an address with no port is a mistake in the suite', () => {
  project(suites({ s: `network: ['cache'], run: () => 1` }))
    .run()
    .exits(2)
    .prints('network[0] must be a host and a port');
});
