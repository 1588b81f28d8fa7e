import type { Connection } from '../../model/definition.js';
import type { Environment } from '../../model/project.js';
import { namesServer, type Part, type Role, type SplitAddress } from './split-variables.js';
import { readPostgresUrl } from './url-notation.js';

const HOST_WITH_PORT = /^[^:]+:\d+$/;
/** Without these a program would use its defaults, which lead to the server on this machine. */
const NEEDED_ROLES: Role[] = ['host', 'port', 'user', 'password'];

function caseValueFor({ role, value }: Part, connection: Connection): string | null {
  switch (role) {
    case 'host':
      return HOST_WITH_PORT.test(value) ? `${connection.host}:${connection.port}` : connection.host;
    case 'port':
    case 'user':
    case 'password':
    case 'database':
      return String(connection[role]);
    case 'sslmode':
      return 'disable';
    case 'ssl':
      return value === '1' ? '0' : 'false';
    case 'driver':
    case 'url':
      return null;
  }
}

function missingParts({ parts }: SplitAddress): Part[] {
  const model = parts.find(({ role }) => role === 'host') ?? parts[0];
  if (!model) return [];
  const isUpperCase = model.name === model.name.toUpperCase();
  const missing = NEEDED_ROLES.filter((role) => !parts.some((part) => part.role === role));
  return missing.map((role) => {
    const word = isUpperCase ? role.toUpperCase() : role;
    return { ...model, role, value: '', name: `${model.before}${word}${model.after}` };
  });
}

function redirectParts(parts: Part[], connection: Connection): Environment {
  const variables: Environment = {};
  for (const part of parts) {
    const value = caseValueFor(part, connection);
    if (value !== null) variables[part.name] ??= value;
  }
  return variables;
}

/** The variables that lead an address, which is known to be PostgreSQL's, to `connection`. */
export function redirectSplitAddress(address: SplitAddress, connection: Connection): Environment {
  // POSTGRES_USER stands for an address whose host is left to a default. POSTGRES_IMAGE_NAME does not.
  const hasLogin = address.parts.some(({ role }) => role === 'user' || role === 'password' || role === 'driver');
  if (!namesServer(address) && !hasLogin) return {};
  return redirectParts([...address.parts, ...missingParts(address)], connection);
}

/** A password that is kept beside its URL, as Flyway and Spring do, must fit the URL's new server. */
export function redirectPasswordOfUrl({ parts }: SplitAddress, connection: Connection): Environment {
  const hasUrl = parts.some(({ role, value, before }) => role === 'url' && before !== '' && readPostgresUrl(value));
  const passwords = parts.filter(({ role }) => role === 'password');
  return hasUrl ? redirectParts(passwords, connection) : {};
}
