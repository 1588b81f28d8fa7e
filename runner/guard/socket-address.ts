import { resolve } from 'node:path';
import type { NetworkAddress } from '../system/network-address.js';

const BRACKETS = /^\[|\]$/g;

interface SocketOptions {
  path?: string | null;
  host?: string | null;
  port?: number | string;
}

function tcpAddress(host: string | null | undefined, port: unknown): NetworkAddress {
  const name = (host || 'localhost').replace(BRACKETS, '');
  return { kind: 'tcp', host: name.toLowerCase(), port: Number(port) };
}

function unixAddress(path: string): NetworkAddress {
  const isAbstract = path.startsWith('\0');
  return { kind: 'unix', path: isAbstract ? path : resolve(path) };
}

/** The address in a call of `Socket.connect` or `Server.listen`. Node itself passes the arguments in an array. */
export function addressInCall(args: unknown[]): NetworkAddress {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  if (typeof first === 'object' && first !== null) {
    const { path, host, port } = first as SocketOptions;
    return path ? unixAddress(path) : tcpAddress(host, port);
  }
  if (typeof first === 'string' && Number.isNaN(Number(first))) return unixAddress(first);
  return tcpAddress(typeof second === 'string' ? second : null, first);
}
