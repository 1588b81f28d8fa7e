import { existsSync } from 'node:fs';
import type { ClientConfig } from 'pg';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';
import { HIGHEST_PORT } from '../../system/network-address.js';
import { type AuthenticationRules, readAuthenticationRules } from './authentication.js';
import { chosenWord, completeKeywords, type Keywords, libpqFile, systemAccount } from './keywords.js';
import { parseUrl } from './parse-url.js';
import { readTlsPolicy, type TlsPolicy, WITHOUT_TLS } from './tls-policy.js';

export interface Endpoint {
  /** What is dialled: a name, an IP address, or a socket's folder. */
  host: string;
  port: number;
  /** What a certificate and the password file call it. */
  name: string;
}

const SERVER_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;
export type ServerKind = (typeof SERVER_KINDS)[number];

/** All that it takes to connect. Nothing is left for `pg` to look up. */
export interface Address {
  /** Tried in turn. */
  endpoints: Endpoint[];
  wanted: ServerKind;
  user: string;
  database: string;
  password: ClientConfig['password'];
  passwordFile: string;
  tls: TlsPolicy;
  authentication: AuthenticationRules;
  /** For each endpoint. */
  timeoutMs: number;
  options: string | undefined;
  applicationName: string | undefined;
  /** The other settings of a caller who gave those of a `pg.Client`. */
  clientConfig: ClientConfig;
}

const DEFAULT_PORT = 5432;
/** Where builds of libpq look when no host is given. */
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];

export function socketPathOf({ host, port }: Pick<Endpoint, 'host' | 'port'>): string | null {
  return host.startsWith('/') ? `${host}/.s.PGSQL.${port}` : null;
}

function readPort(text: string | undefined): number {
  if (!text) return DEFAULT_PORT;
  const port = Number(text);
  if (Number.isInteger(port) && port >= 1 && port <= HIGHEST_PORT) return port;
  throw new UsageError(`its port must be a number from 1 to ${HIGHEST_PORT}`);
}

function defaultHost(port: number): string {
  return SOCKET_FOLDERS.find((host) => existsSync(socketPathOf({ host, port }) ?? '')) ?? 'localhost';
}

function endpointsOf(keywords: Keywords): Endpoint[] {
  const listOf = (text: string | undefined) => (text ? text.split(',') : []);
  const names = listOf(keywords.host);
  const addresses = listOf(keywords.hostaddr);
  const ports = listOf(keywords.port);
  const count = addresses.length || names.length || 1;
  const namesFit = names.length === 0 || names.length === count;
  const portsFit = ports.length <= 1 || ports.length === count;
  if (!namesFit || !portsFit) throw new UsageError('its lists of host, hostaddr and port differ in length');

  return Array.from({ length: count }, (_, at) => {
    const port = readPort(ports[at] ?? ports[0]);
    const name = names[at] || addresses[at] || 'localhost';
    const host = addresses[at] || names[at] || defaultHost(port);
    return { host, port, name: SOCKET_FOLDERS.includes(name) ? 'localhost' : name };
  });
}

function keywordsOfConfig(config: ClientConfig): Keywords {
  const { host, port, user, database, options, application_name, sslnegotiation } = config;
  const all = { host, port, user, dbname: database, options, application_name, sslnegotiation };
  const given = Object.entries(all).filter(([, value]) => value);
  return Object.fromEntries(given.map(([keyword, value]) => [keyword, String(value)]));
}

/** Null where the settings of a `pg.Client` leave it open. */
function tlsOfConfig({ ssl, stream, sslnegotiation = 'postgres' }: ClientConfig): TlsPolicy | null {
  // A caller's own stream, such as a cloud connector's, brings its own encryption.
  if (!ssl) return ssl === false || stream ? WITHOUT_TLS : null;
  const verifies = (ssl as unknown) !== 'no-verify';
  // `pg` hides the key of an object that it has used from spreading.
  const options = typeof ssl === 'object' ? { ...ssl, key: ssl.key } : { rejectUnauthorized: verifies };
  return { transports: ['tls'], negotiation: sslnegotiation, optionsFor: () => ({ ...options }) };
}

/**
 * Reads a URL as libpq does, with its variables, its service and its files. The settings of a `pg.Client` count as the
 * keywords of the same meaning. Throws a UsageError whose message continues "Cannot connect to …: ".
 */
export function readAddress(from: string | ClientConfig, environment: Environment): Address {
  const config = typeof from === 'string' ? { connectionString: from } : from;
  const { connectionString, ...clientConfig } = config;
  const hasUrl = typeof from === 'string' || Boolean(connectionString);
  const inUrl = hasUrl ? parseUrl(connectionString ?? '') : {};
  const given = { ...keywordsOfConfig(config), ...inUrl };
  const keywords = completeKeywords(given, environment);
  if (!hasUrl) keywords.host ??= 'localhost';

  const user = keywords.user || systemAccount()?.username || environment.USER;
  if (!user) throw new UsageError('it names no user');
  const urlSettlesTls = Boolean(inUrl.sslmode || inUrl.sslrootcert || inUrl.sslcert);
  const ownTls = urlSettlesTls ? null : tlsOfConfig(config);
  const seconds = Number(keywords.connect_timeout);
  return {
    endpoints: endpointsOf(keywords),
    wanted: chosenWord(keywords, 'target_session_attrs', SERVER_KINDS) ?? 'any',
    user,
    database: keywords.dbname || user,
    password: inUrl.password || config.password || keywords.password,
    passwordFile: keywords.passfile || libpqFile(environment, '.pgpass', 'pgpass.conf'),
    tls: ownTls ?? readTlsPolicy(given, keywords, environment),
    authentication: readAuthenticationRules(keywords),
    timeoutMs: seconds > 0 ? seconds * 1000 : Number.POSITIVE_INFINITY,
    options: keywords.options,
    applicationName: keywords.application_name,
    clientConfig,
  };
}
