import { isAbsolute } from 'node:path';

/** Where a socket leads. A host is in lower case, and an IPv6 address has no brackets. */
export type NetworkAddress = { kind: 'tcp'; host: string; port: number } | { kind: 'unix'; path: string };

const HOST_AND_PORT = /^(?:\[(?<ipv6>[\da-f:.]+)\]|(?<name>\w[\w.-]*)):(?<port>\d+)$/i;
export const HIGHEST_PORT = 65_535;

/** Reads `host:port`, `[::1]:port` or a Unix socket's absolute path. Null for anything else. */
export function parseAddress(text: string): NetworkAddress | null {
  if (isAbsolute(text)) return { kind: 'unix', path: text };
  const parts = HOST_AND_PORT.exec(text)?.groups;
  const host = parts?.ipv6 ?? parts?.name;
  const port = Number(parts?.port);
  if (host === undefined || port < 1 || port > HIGHEST_PORT) return null;
  return { kind: 'tcp', host: host.toLowerCase(), port };
}

/** As `network` takes it. */
export function spellAddress(address: NetworkAddress): string {
  if (address.kind === 'unix') return address.path;
  const isIpv6 = address.host.includes(':');
  return isIpv6 ? `[${address.host}]:${address.port}` : `${address.host}:${address.port}`;
}

/** The names by which programs mean one and the same address of this machine. */
const LOCALHOST = ['localhost', '127.0.0.1', '::1', '::ffff:127.0.0.1', '0.0.0.0', '::'];
const OTHER_LOOPBACK = /^127(\.\d+){3}$|\.localhost$/;

export function isLocalhost(host: string): boolean {
  return LOCALHOST.includes(host);
}

export function isLoopback(host: string): boolean {
  return isLocalhost(host) || OTHER_LOOPBACK.test(host);
}

export function isSameAddress(one: NetworkAddress, other: NetworkAddress): boolean {
  if (one.kind === 'unix' || other.kind === 'unix') return spellAddress(one) === spellAddress(other);
  const isSameHost = one.host === other.host || (isLocalhost(one.host) && isLocalhost(other.host));
  return isSameHost && one.port === other.port;
}
