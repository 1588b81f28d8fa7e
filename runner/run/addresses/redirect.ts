import type { Connection } from '../../model/definition.js';
import type { Assignment } from './env-files.js';
import { readKeywordString, rewriteKeywordString } from './keyword-notation.js';
import { isPostgresPort, namesDatabase, namesPostgres } from './signs.js';
import { redirectUrls } from './url-notation.js';

/** `host:port`, with perhaps `user:password@` before it and `/database` after it. */
const BARE_ADDRESS = /^(?<login>\S+@)?(?!\d+:)[\w.-]+:(?<port>\d+)(?<path>\/[\w-]+)?$/;
/** As dotenvx stores a secret. It leaves a variable that is set alone. */
const ENCRYPTED = 'encrypted:';
const NAMES_URL = /(URL|URI|DSN)$/i;

function redirectBareAddress(value: string, { host, port, user, password, database }: Connection): string {
  const parts = BARE_ADDRESS.exec(value)?.groups;
  if (!parts || !isPostgresPort(parts.port)) return value;
  const login = parts.login ? `${user}:${password}@` : '';
  const path = parts.path ? `/${database}` : '';
  return `${login}${host}:${port}${path}`;
}

function isEncryptedUrl({ name, value }: Assignment): boolean {
  const isOfDatabase = namesPostgres(name) || namesDatabase(name) || name === 'DIRECT_URL';
  return value.startsWith(ENCRYPTED) && isOfDatabase && NAMES_URL.test(name);
}

/** A variable's value, with `connection` in place of any PostgreSQL server that it names, in the same notation. */
export function redirect(assignment: Assignment, connection: Connection): string {
  const { name, value } = assignment;
  if (isEncryptedUrl(assignment)) return connection.url;
  const keywords = readKeywordString(name, value);
  if (keywords?.server === 'postgres') return rewriteKeywordString(keywords, connection);
  if (value.includes('://') || value.startsWith('jdbc:')) return redirectUrls(value, connection);
  return redirectBareAddress(value, connection);
}
