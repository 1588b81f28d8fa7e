// A client that shows every message of the server's, which no driver does. Tests copy it into their projects.
import { once } from 'node:events';
import { connect } from 'node:net';

const int32 = (value) => Buffer.from(Int32Array.of(value).buffer).reverse();
const NONE = Buffer.alloc(2);

export function message(type, ...parts) {
  const bytesOf = (part) =>
    typeof part === 'string' ? Buffer.from(`${part}\0`) : typeof part === 'number' ? int32(part) : part;
  const body = Buffer.concat(parts.map(bytesOf));
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}

const parse = (name, sql) => message('P', name, sql, NONE);
const execute = (name) => [
  message('B', '', name, NONE, NONE, NONE),
  message('D', Buffer.from('P'), ''),
  message('E', '', 0),
];

/** A step is a simple query's text, or a list of operations up to one Sync. */
function messagesOf(step) {
  if (typeof step === 'string') return [message('Q', step)];
  const operations = step.flatMap((operation) => {
    if (typeof operation === 'string') return [parse('', operation), ...execute('')];
    if ('sql' in operation) return parse(operation.name, operation.sql);
    return 'close' in operation ? message('C', Buffer.from('S'), operation.close) : execute(operation.name);
  });
  return [...operations, message('S')];
}

/** Without what differs between two servers: object ids, process ids, and places in PostgreSQL's own source. */
function describe(type, body) {
  const strings = body.toString().split('\0');
  if (type === 'E' || type === 'N') return `${type} ${strings.filter((field) => /^[SCMDHPWn]/.test(field)).join(' ')}`;
  if (type === 'T') return `T ${body.readUInt16BE(0)} ${body.subarray(2).toString().split('\0', 1)}`;
  if (type === 'A') return `A ${body.subarray(4)}`;
  return `${type} ${JSON.stringify(body.toString())}`;
}

export async function openClient(env, startup = {}) {
  const socket = connect(Number(env.PGPORT), env.PGHOST).setNoDelay();
  const closed = once(socket, 'close').catch(() => {});
  let [buffered, heard, ready, key] = [Buffer.alloc(0), [], () => {}, undefined];
  socket
    .on('error', () => {})
    .on('data', (chunk) => {
      buffered = Buffer.concat([buffered, chunk]);
      while (buffered.length >= 5 && buffered.length > buffered.readUInt32BE(1)) {
        const [type, end] = [String.fromCharCode(buffered[0]), 1 + buffered.readUInt32BE(1)];
        const body = buffered.subarray(5, end);
        buffered = buffered.subarray(end);
        if (type === 'R' && body.readUInt32BE(0) === 3) socket.write(message('p', env.PGPASSWORD));
        else if (type === 'K') key = body;
        else if (type === 'G') socket.write(Buffer.concat([message('d', Buffer.from('900\tcopied\n')), message('c')]));
        else if (type !== 'S') heard.push(describe(type, body));
        if (type === 'Z') ready();
      }
    });
  const exchange = async (messages) => {
    heard = [];
    socket.write(Buffer.concat(messages));
    await Promise.race([
      closed,
      new Promise((resolve) => {
        ready = resolve;
      }),
    ]);
    return socket.destroyed ? [...heard, 'closed'] : heard;
  };
  const parameters = Object.entries({ user: env.PGUSER, database: env.PGDATABASE, ...startup }).flat();
  const greeting = await exchange([message('', 196608, ...parameters, '')]);
  return {
    greeting,
    exchange,
    send: (step) => exchange(messagesOf(step)),
    cancel: () => connect(Number(env.PGPORT), env.PGHOST).end(message('', 80877102, key)),
    close() {
      socket.end(message('X'));
      return closed;
    },
  };
}

/** Plays `[client's name, step]` pairs in order, and gives the transcript. A null step disconnects the client. */
export async function play(env, script) {
  const clients = new Map();
  const lines = [];
  for (const [name, step] of script) {
    if (!clients.has(name)) clients.set(name, await openClient(env));
    const client = clients.get(name);
    lines.push(`${name}> ${JSON.stringify(step)}`, ...(step === null ? [] : await client.send(step)));
    if (step === null && clients.delete(name)) await client.close();
  }
  for (const client of clients.values()) await client.close();
  return `${lines.join('\n')}\n`;
}
