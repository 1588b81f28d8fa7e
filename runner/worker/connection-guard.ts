import { Socket } from 'node:net';
import type { Connection } from '../suite/definition.js';
import { GSS_REQUEST, SSL_REQUEST } from '../wire/messages.js';
import { callers } from './call-site.js';

interface Address {
  host?: string;
  port?: number | string;
  path?: string | null;
  ALPNProtocols?: unknown;
}

const LOOPBACK = /^(localhost|127\.0\.0\.1|::1)$/;
const DRIVER = /[\\/]node_modules[\\/](pg|postgres|ts-postgres|postgrejs)[\\/]/;
const USUAL_PORTS = [5432, 5433, 6432];

/** The sockets on the gateway, and whether each awaits an answer. */
export const gatewaySockets = new Map<Socket, { waiting: boolean }>();

function addressIn(args: unknown[]): Address {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  if (typeof first === 'object' && first !== null) return first;
  if (Number.isNaN(Number(first))) return { path: String(first) };
  return { port: Number(first), host: typeof second === 'string' ? second : 'localhost' };
}

/** A variable gives an address as a URL or a connection string; two give it as a host and a port. */
function givenBy(values: string[], { host = 'localhost', port, path }: Address): boolean {
  if (path)
    return values.some(
      (value) =>
        value.length > 1 &&
        decodeURI(value.replaceAll(/%(?!2f)/gi, '%25'))
          .replaceAll(/%2f/gi, '/')
          .includes(path.replace(/\/\.s\.PGSQL\.\d+$/, '')),
    );
  const hosts = LOOPBACK.test(host) ? ['localhost', '127.0.0.1', '[::1]', '::1'] : [host];
  const names = (words: string[]) => hosts.some((name) => words.includes(name));
  const wordsOf = (value: string) => value.split(/[\s/@:=;?&'"]+/);
  const hasPort = (words: string[]) => words.includes(String(port));
  const noPort = (words: string[]) => Number(port) === 5432 && !words.some((word) => /^\d{4,5}$/.test(word));
  return values
    .map(wordsOf)
    .some(
      (words) =>
        names(words) && (words.length > 1 ? hasPort(words) || noPort(words) : hasPort(values) || noPort(values)),
    );
}

function opensPostgres(chunk: unknown): boolean {
  if (!(chunk instanceof Uint8Array) || chunk.length < 8) return false;
  const view = new DataView(chunk.buffer, chunk.byteOffset);
  const code = view.getUint32(4);
  return view.getUint32(0) <= chunk.length && (code >>> 16 === 3 || code === SSL_REQUEST || code === GSS_REQUEST);
}

function track(socket: Socket): void {
  const state = { waiting: true };
  gatewaySockets.set(socket, state);
  const { push } = socket;
  let end = Buffer.alloc(0);
  socket.push = (chunk: Buffer | null, ...rest) => {
    // Whatever was asked, its answer ends with ReadyForQuery.
    if (chunk) end = chunk.length >= 6 ? (chunk.subarray(-6) as typeof end) : Buffer.concat([end, chunk]).subarray(-6);
    state.waiting = chunk !== null && !(end[0] === 0x5a && end[4] === 5);
    return push.call(socket, chunk, ...rest);
  };
  socket.once('close', () => gatewaySockets.delete(socket));
}

/**
 * Stops every PostgreSQL connection to an address that neither goldstage nor `env` gave. One that a driver opens is
 * stopped before it is dialled; any other is known by its first bytes, which are never sent.
 */
export function guardConnections(
  gateway: Connection,
  env: Record<string, string>,
  onBlocked: (address: string) => void,
): void {
  const { connect, write } = Socket.prototype;
  const unproven = new WeakMap<Socket, string>();
  const block = (socket: Socket, address: string) => {
    onBlocked(address);
    process.nextTick(() => socket.destroy(new Error(`goldstage stopped a PostgreSQL connection to ${address}`)));
  };

  Socket.prototype.connect = function guardedConnect(this: Socket, ...args: unknown[]) {
    const address = addressIn(args);
    const { host = 'localhost', port, path } = address;
    const name = path ?? `${host}:${port}`;
    if (!path && LOOPBACK.test(host) && Number(port) === gateway.port) track(this);
    else if (!givenBy(Object.values(env), address)) {
      const byDriver = callers(guardedConnect, 4).some((frame) => DRIVER.test(frame.getFileName() ?? ''));
      if (byDriver || path?.includes('.s.PGSQL.') || USUAL_PORTS.includes(Number(port))) {
        Object.assign(this, { connecting: true });
        block(this, name);
        return this;
      }
      unproven.set(this, name);
    }
    return Reflect.apply(connect, this, args);
  };

  Socket.prototype.write = function guardedWrite(this: Socket, ...args: unknown[]) {
    const state = gatewaySockets.get(this);
    if (state) state.waiting = true;
    const address = state ? undefined : unproven.get(this);
    if (address !== undefined) {
      if (opensPostgres(args[0])) {
        block(this, address);
        return false;
      }
      unproven.delete(this);
    }
    return Reflect.apply(write, this, args);
  };
}
