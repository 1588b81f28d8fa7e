import type { Connection } from '../../model/definition.js';
import { holdsOnAnyServer, type Parameter, parameterOf } from './parameters.js';
import { isPostgresDriver, isPostgresPort, namesOtherService, namesPostgres } from './signs.js';

/** Such as `postgres`, `postgresql+asyncpg` or `jdbc:otel:postgresql`. */
const SCHEME = String.raw`(?<scheme>(?:(?:jdbc|r2dbc|db|vertx-reactive):(?:[\w-]+:)?)?[a-z][\w+.-]{0,60})`;
const WHOLE_URL = new RegExp(String.raw`^\s*${SCHEME}://(?<rest>.*)$`, 'is');
const URL_INSIDE = new RegExp(String.raw`\b${SCHEME}://(?<rest>[^\s"']*)`, 'gi');
/** A comma that starts the next URL of a list, not the next host of one URL. */
const BETWEEN_URLS = /([,;|\s]+)(?=[a-z][\w+.:-]{0,60}:\/\/)/i;
/** JDBC's form for a database on this machine. */
const JDBC_WITHOUT_HOST = /^(jdbc:postgresql:)(?!\/\/)/i;
const OTHER_POSTGRES_SCHEMES = ['ecto', 'cockroach', 'cockroachdb', 'redshift'];
/** The `prisma+` of `prisma+postgres`, which names a service in front of the server. Celery needs its `db+` and `sqla+`. */
const SERVICE_PREFIX = /^(?!db\+|sqla\+)\w+\+(?=postgres)/;
const PORT_AT_END = /:(\d+)$/;

export interface DatabaseUrl {
  scheme: string;
  /** Each `host` or `host:port`. */
  servers: string[];
  parameters: Parameter[];
}

function split(scheme: string, rest: string): DatabaseUrl {
  // A password may hold any character, unescaped.
  const queryStart = rest.search(/\?[\w.%[\]-]+=/);
  const place = queryStart < 0 ? rest : rest.slice(0, queryStart);
  const query = queryStart < 0 ? '' : rest.slice(queryStart + 1).trim();
  const [authority = ''] = place.slice(place.lastIndexOf('@') + 1).split('/');
  return { scheme, servers: authority.split(','), parameters: query.split('&').map(parameterOf) };
}

function leadsToPostgres({ scheme, servers }: DatabaseUrl): boolean {
  const isKnown = isPostgresDriver(scheme) || namesPostgres(scheme) || OTHER_POSTGRES_SCHEMES.includes(scheme);
  if (isKnown) return true;
  const hasUsualPort = servers.some((server) => isPostgresPort(PORT_AT_END.exec(server)?.[1]));
  const isWebSocket = scheme === 'ws' || scheme === 'wss';
  return hasUsualPort && !namesOtherService(scheme) && !isWebSocket;
}

/** The URL that a whole value is, if it leads to PostgreSQL. */
export function readPostgresUrl(value: string): DatabaseUrl | null {
  const parts = WHOLE_URL.exec(value.replace(JDBC_WITHOUT_HOST, '$1///'))?.groups;
  if (!parts) return null;
  const url = split(parts.scheme ?? '', parts.rest ?? '');
  return leadsToPostgres(url) ? url : null;
}

export function withQuery(url: string, parameters: string[]): string {
  return parameters.length === 0 ? url : `${url}?${parameters.join('&')}`;
}

function rewrite({ scheme, parameters }: DatabaseUrl, connection: Connection): string {
  const { url, host, port, user, password, database } = connection;
  const kept = parameters.filter(holdsOnAnyServer).map(({ written }) => written);
  if (scheme.toLowerCase().startsWith('jdbc:')) {
    return withQuery(`jdbc:postgresql://${host}:${port}/${database}`, [
      `user=${user}`,
      `password=${password}`,
      ...kept,
    ]);
  }
  return withQuery(url.replace('postgresql', scheme.replace(SERVICE_PREFIX, '')), kept);
}

function redirectOne(text: string, connection: Connection): string {
  const whole = readPostgresUrl(text);
  if (whole) return rewrite(whole, connection);
  return text.replace(URL_INSIDE, (found) => {
    const url = readPostgresUrl(found);
    return url ? rewrite(url, connection) : found;
  });
}

/** Leads every PostgreSQL URL in a value to `connection`: the whole value, one of a list, or one inside other text. */
export function redirectUrls(value: string, connection: Connection): string {
  const isList = WHOLE_URL.test(value);
  const pieces = isList ? value.split(BETWEEN_URLS) : [value];
  return pieces.map((piece) => redirectOne(piece, connection)).join('');
}

export function postgresUrlsIn(value: string): DatabaseUrl[] {
  const pieces = value.split(BETWEEN_URLS).flatMap((piece) => piece.match(URL_INSIDE) ?? []);
  return pieces.flatMap((piece) => readPostgresUrl(piece) ?? []);
}

export function withoutUrls(value: string): string {
  return value.replace(URL_INSIDE, '');
}
