import { type NetworkAddress, parseAddress } from '../../system/network-address.js';

const DEFAULT_PORT = '5432';
const AS_URL = /^\s*postgres(?:ql)?:\/\/(?:[^@/\s]*@)?(?<host>[\w.-]+|\[[\da-f:]+\])(?::(?<port>\d+))?/i;
const STARTS_WITH_KEYWORD = /^\s*(?:host|hostaddr|port|dbname|user|password|sslmode|connect_timeout)\s*=/;
const HOST = /\bhost(?:addr)?\s*=\s*'?([\w./-]*)/;
const PORT = /\bport\s*=\s*'?(\d+)/;
const NAMES_DATABASE = /\bdbname\s*=\s*'?\w/;

/** With no host at all, libpq goes to this machine's own server. */
function hostAmongKeywords(text: string): string {
  const written = HOST.exec(text)?.[1];
  if (written !== undefined) return written;
  return NAMES_DATABASE.test(text) ? 'localhost' : '';
}

/** The server that a string names, if it is a libpq connection string that leaves no gap for its host. */
export function serverSpeltIn(text: string): NetworkAddress | null {
  const url = AS_URL.exec(text)?.groups;
  if (url) return parseAddress(`${url.host}:${url.port ?? DEFAULT_PORT}`);
  if (!STARTS_WITH_KEYWORD.test(text)) return null;
  const host = hostAmongKeywords(text);
  const port = PORT.exec(text)?.[1] ?? DEFAULT_PORT;
  return parseAddress(host.startsWith('/') ? `${host}/.s.PGSQL.${port}` : `${host}:${port}`);
}
