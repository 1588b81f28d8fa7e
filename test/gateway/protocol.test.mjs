import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Framer, ProtocolError } from '../../dist/wire/framing.js';
import { embedded } from '../support/programs.mjs';
import { project, suite } from '../support/project.mjs';
import { RAW_CLIENT } from './both-ways.mjs';
import { message } from './raw-client.mjs';

/** What `body` returns as the algorithm of a case. */
function resultOf(body, params = {}) {
  const stage = project({
    ...RAW_CLIENT,
    'schema.sql': 'create table items (id int)',
    'cases/s/suite.mts': suite(
      `schema: 'schema.sql', async run({ db, params }) { const { env } = process; ${body} }`,
      "import { message, openClient } from '../../raw-client.mjs'; import net from 'node:net';",
    ),
    'cases/s/a/case.json': { params },
  });
  stage.run('--update').exits(0);
  return JSON.parse(stage.read('golden/s/a.txt'));
}

test('the gateway is on loopback, wants its password, declines TLS and takes start-up options', () => {
  const found = resultOf(`
    const stranger = await openClient({ ...env, PGPASSWORD: 'guess' });
    const asking = net.connect(Number(env.PGPORT), env.PGHOST).end(message('', 80877103));
    const tuned = await openClient(env, { options: '-c work_mem=7MB' });
    const memory = [(await tuned.send('show work_mem'))[1], (await db.query('show work_mem')).rows[0].work_mem];
    return { host: env.PGHOST, stranger: stranger.greeting, tls: (await asking.toArray()).join(), memory };`);
  assert.equal(found.host, '127.0.0.1');
  assert.match(found.stranger.join(), /^E SFATAL C28P01 .*,closed$/);
  assert.equal(found.tls, 'N');
  assert.match(found.memory.join(), /7MB",4MB$/);
});

test('a cancel request stops the statement and nothing else', {
  skip: embedded && 'PGlite cannot be interrupted',
}, () => {
  const replies = resultOf(`
    const client = await openClient(env);
    await client.send('insert into items values (1)');
    const cancelling = setInterval(client.cancel, 100);
    const slow = await client.send('select pg_sleep(30)');
    clearInterval(cancelling);
    return [slow.at(-2), (await db.query('table items')).rowCount];`);
  assert.match(replies[0], /C57014/);
  assert.equal(replies[1], 1);
});

test('a malformed or oversized message closes its connection and nothing else', () => {
  const bad = [
    '51ffffffff',
    '5100000002',
    '517fffffff',
    '7e00000004',
    '510000000841414141',
    '500000000641ff',
    '4500000006ffff',
  ];
  const found = resultOf(
    `await db.query('insert into items values (1)');
    const endings = [];
    for (const hex of params.bad) endings.push((await (await openClient(env)).exchange([Buffer.from(hex, 'hex')])).join());
    return { endings, rows: (await db.query('table items')).rowCount };`,
    { bad },
  );
  assert.equal(
    found.endings.filter((ending) => /^E SFATAL C08P01 .*,closed$/.test(ending)).length,
    bad.length,
    found.endings.join('\n'),
  );
  assert.equal(found.rows, 1);
});

test('random bytes in well-framed messages never harm the other clients', () => {
  const frame = fc
    .tuple(fc.constantFrom(...'QPBEDCHdcf'), fc.uint8Array({ max: 3, maxLength: 14 }))
    .map(([type, body]) => message(type, Buffer.from(body)));
  const bursts = fc.sample(fc.array(frame, { minLength: 1, maxLength: 3 }), { seed: 4, numRuns: 150 });
  const rows = resultOf(
    `await db.query('insert into items values (1)');
    for (const hex of params.bursts) {
      const client = await openClient(env);
      await client.exchange([Buffer.from(hex, 'hex'), message('S')]);
      await client.close();
    }
    return (await db.query('table items')).rowCount;`,
    { bursts: bursts.map((frames) => Buffer.concat(frames).toString('hex')) },
  );
  assert.equal(rows, 1);
});

function framed(stream, cuts) {
  const messages = [];
  const framer = new Framer((found) => messages.push(Buffer.from(found)));
  const ends = [...cuts.map((cut) => cut % (stream.length + 1)).sort((a, b) => a - b), stream.length];
  for (const [at, end] of ends.entries()) framer.push(stream.subarray(ends[at - 1] ?? 0, end));
  return messages;
}

test('messages come out whole however the stream is cut, and noise is framed or refused', () => {
  const messages = fc.array(fc.uint8Array().map((body) => message('d', Buffer.from(body))));
  fc.assert(
    fc.property(messages, fc.array(fc.nat()), (sent, cuts) =>
      assert.deepEqual(framed(Buffer.concat(sent), cuts), sent),
    ),
    { seed: 2, numRuns: 500 },
  );
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 60 }), fc.array(fc.nat()), (noise, cuts) => {
      try {
        const whole = Buffer.concat(framed(Buffer.from(noise), cuts));
        assert.deepEqual(whole, Buffer.from(noise).subarray(0, whole.length));
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
      }
    }),
    { seed: 3, numRuns: 500 },
  );
});
