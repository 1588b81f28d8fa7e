import type { Connection } from '../../model/definition.js';
import { holdsOnAnyServer, hostParameter, type Parameter, parameterOf, parameterValue } from './parameters.js';
import {
  isOtherServicesPort,
  isPostgresDriver,
  isPostgresPort,
  namesDatabase,
  namesOtherService,
  namesPostgres,
} from './signs.js';

/** PHP's PDO, Perl's DBI, and GDAL. */
const DRIVER_PREFIX = /^\s*(pgsql:|dbi:Pg(?:PP)?(?:\([^)]*\))?:|PG:(?=\w+=))(?!\/\/)/i;
const STARTS_WITH_KEYWORD = /^\s*[A-Za-z][\w ]{0,40}=/;
const LIBPQ_PAIR = /\w+\s*=\s*(?:'(?:\\.|[^'\\])*'|\S*)/g;
const SEMICOLON_PAIR = /[^;=]+=\s*(?:"[^"]*"|'[^']*'|\{[^}]*\}|[^;]*)/g;
const SEMICOLON_FIRST = /^[^=]+=[^=]*;/;
const LIBPQ_KEY = /^(host|hostaddr|port|user|pass\w+|service|options|ssl\w+|gss\w+|connecttimeout|applicationname)$/;
const ONLY_OF_SQL_SERVER = ['initialcatalog', 'trustedconnection', 'encrypt', 'multipleactiveresultsets'];
const NAMES_CONNECTION = /DSN|CONN|URL|URI/i;

/** A list of `key=value` that names a database server. */
export interface KeywordString {
  /** `libpq` separates with spaces; `driver` is PDO's or DBI's; `dotnet` is Npgsql's or ODBC's. */
  dialect: 'libpq' | 'driver' | 'dotnet';
  /** `unclear`: another kind of database is spelt in the same way. */
  server: 'postgres' | 'unclear';
  prefix: string;
  parameters: Parameter[];
}

function pairsIn(text: string, pair: RegExp): Parameter[] {
  return (text.match(pair) ?? []).map(parameterOf);
}

function isOfLibpq(name: string, parameters: Parameter[]): boolean {
  const port = parameterValue(parameters, 'port');
  const hasHost = hostParameter(parameters) !== undefined;
  if (parameterValue(parameters, 'dbname') !== undefined) return true;
  if (hasHost && isPostgresPort(port)) return true;
  const isOfOtherService = namesOtherService(name) || isOtherServicesPort(port);
  if (isOfOtherService || !parameters.every(({ key }) => LIBPQ_KEY.test(key))) return false;
  // Alone, `host=a` or `service=b` is as likely a label for a log.
  if (hasHost && parameterValue(parameters, 'port', 'user') !== undefined) return true;
  const namesServer = hasHost || parameterValue(parameters, 'service') !== undefined;
  return namesServer && (namesPostgres(name) || namesDatabase(name) || NAMES_CONNECTION.test(name));
}

function serverOfDotnet(name: string, parameters: Parameter[]): KeywordString['server'] | null {
  const has = (...keys: string[]) => parameterValue(parameters, ...keys) !== undefined;
  const port = parameterValue(parameters, 'port');
  const driver = parameterValue(parameters, 'driver', 'provider');
  if (hostParameter(parameters) === undefined) return null;
  if (namesPostgres(name) || isPostgresPort(port) || isPostgresDriver(driver ?? '')) return 'postgres';
  const isOfOtherService = namesOtherService(name) || isOtherServicesPort(port) || has(...ONLY_OF_SQL_SERVER);
  if (isOfOtherService || driver !== undefined || !has('database', 'db', 'dbname')) return null;
  return has('host', 'username', 'searchpath') ? 'postgres' : 'unclear';
}

/** Null if the variable holds no such string, or one for another kind of server. */
export function readKeywordString(name: string, value: string): KeywordString | null {
  const prefix = DRIVER_PREFIX.exec(value)?.[1];
  if (prefix) {
    const rest = value.trimStart().slice(prefix.length);
    const parameters = pairsIn(rest, rest.includes(';') ? SEMICOLON_PAIR : LIBPQ_PAIR);
    return { dialect: prefix === 'PG:' ? 'libpq' : 'driver', server: 'postgres', prefix, parameters };
  }
  if (!STARTS_WITH_KEYWORD.test(value)) return null;
  if (SEMICOLON_FIRST.test(value)) {
    const parameters = pairsIn(value, SEMICOLON_PAIR);
    const server = serverOfDotnet(name, parameters);
    return server && { dialect: 'dotnet', server, prefix: '', parameters };
  }
  const parameters = pairsIn(value, LIBPQ_PAIR);
  const isOnlyPairs = value.replace(LIBPQ_PAIR, '').trim() === '';
  const isAddress = isOnlyPairs && isOfLibpq(name, parameters);
  return isAddress ? { dialect: 'libpq', server: 'postgres', prefix: '', parameters } : null;
}

function addressPairs({ dialect, parameters }: KeywordString, connection: Connection): string[] {
  const { host, port, user, password, database } = connection;
  if (dialect !== 'dotnet') {
    return [`host=${host}`, `port=${port}`, `dbname=${database}`, `user=${user}`, `password=${password}`];
  }
  const isOdbc = parameterValue(parameters, 'driver') !== undefined;
  if (isOdbc) return [`Server=${host}`, `Port=${port}`, `Database=${database}`, `Uid=${user}`, `Pwd=${password}`];
  return [`Host=${host}`, `Port=${port}`, `Database=${database}`, `Username=${user}`, `Password=${password}`];
}

export function rewriteKeywordString(original: KeywordString, connection: Connection): string {
  const kept = original.parameters.filter(holdsOnAnyServer).map(({ written }) => written);
  const separator = original.dialect === 'libpq' ? ' ' : ';';
  return original.prefix + [...addressPairs(original, connection), ...kept].join(separator);
}
