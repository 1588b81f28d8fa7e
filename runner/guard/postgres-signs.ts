import type { NetworkAddress } from '../system/network-address.js';
import { GSS_REQUEST, SSL_REQUEST } from '../wire/messages.js';

const DRIVER = /[\\/]node_modules[\\/](pg|postgres|ts-postgres|postgrejs)[\\/]/;
const USUAL_PORTS = [5432, 5433, 6432];
const PROTOCOL_MAJOR = 3;
/** A client's first message starts with its length and a code, of four bytes each. */
const SHORTEST_OPENING = 8;

export function isUsualForPostgres(address: NetworkAddress): boolean {
  if (address.kind === 'unix') return address.path.includes('.s.PGSQL.');
  return USUAL_PORTS.includes(address.port);
}

export function isInDriver(frame: NodeJS.CallSite): boolean {
  return DRIVER.test(frame.getFileName() ?? '');
}

export function opensPostgres(chunk: unknown): boolean {
  if (!(chunk instanceof Uint8Array) || chunk.length < SHORTEST_OPENING) return false;
  const view = new DataView(chunk.buffer, chunk.byteOffset);
  const length = view.getUint32(0);
  const code = view.getUint32(4);
  const isStartup = code >>> 16 === PROTOCOL_MAJOR;
  return length <= chunk.length && (isStartup || code === SSL_REQUEST || code === GSS_REQUEST);
}
