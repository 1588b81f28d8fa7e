import type { Assignment } from './env-files.js';
import {
  isOtherServicesPort,
  isPostgresDriver,
  isPostgresPort,
  namesDatabase,
  namesOtherService,
  namesPostgres,
  wordsOf,
} from './signs.js';
import { postgresUrlsIn } from './url-notation.js';

export type Role = 'host' | 'port' | 'user' | 'password' | 'database' | 'driver' | 'url' | 'sslmode' | 'ssl';

/** The word of a variable's name that says which part of an address it holds. The first that fits counts. */
const ROLE_WORDS: [Role, string][] = [
  ['port', 'PORT'],
  ['host', 'HOST_?NAME|HOSTADDR|HOSTS?|SERVER(?:_?NAME)?$|ADDR(?:ESS)?$|ENDPOINT$'],
  ['password', '(?:PASSWORD|PASSWD|PASS|PWD)(?!_FILE)'],
  ['user', 'USER_?NAME|USER(?!_FILE)'],
  ['driver', '(?:CONNECTION|DRIVER|ENGINE|DIALECT|CLIENT|ADAPTER|TYPE|VENDOR|PROVIDER|BACKEND|SCHEME)$'],
  ['url', '(?:URL|URI|DSN)$'],
  ['sslmode', 'SSL_?MODE$'],
  ['ssl', '(?:USE_)?SSL$'],
  ['database', '(?:DB_?NAME|DATABASE_NAME|DATABASE|DB)$(?<=[._-]\\w+)|NAME$'],
];
/** A word starts a name or follows a separator, or else one of the prefixes that are written without one. */
const ROLES = ROLE_WORDS.map(([role, words]) => {
  const pattern = new RegExp(`^(?<before>.*[._-]|DB|PG|POSTGRES|)(?:${words})(?<after>[._-].*|\\d*)$`, 'i');
  return { role, pattern };
});
/** Such as DB_HOST_TIMEOUT, which holds no host. */
const NOT_A_PART = /TIMEOUT|METHOD|LENGTH|PATH|DIR|ENABLED|COUNT|LIMIT|TCP/i;
const WEB_URL = /^https?:\/\//i;
/** libpq's keywords, used as variables. No shell sets these, unlike HOST and USER. */
const KEYWORD = /^(host|port|user|password|dbname|database|sslmode)$/;
const KEYWORDS_STEM = ['KEYWORDS'];
const DATABASE_VARIABLE = /(DB_?NAME|DATABASE(_NAME)?|DB)$/i;

export interface Part extends Assignment {
  role: Role;
  /** Its name on either side of the role's word. */
  before: string;
  after: string;
}

/** Variables that give one address between them, such as DB_HOST, DB_PORT and DB_USER. */
export interface SplitAddress {
  /** The words that their names share. */
  stem: string[];
  parts: Part[];
}

export type ServerMeant = 'postgres' | 'other' | 'unclear';

function partOf(assignment: Assignment): Part[] {
  if (/^(dbname|database)$/i.test(assignment.name)) return [{ ...assignment, role: 'database', before: '', after: '' }];
  for (const { role, pattern } of ROLES) {
    const { before, after = '' } = pattern.exec(assignment.name)?.groups ?? {};
    if (before === undefined) continue;
    return NOT_A_PART.test(after) ? [] : [{ ...assignment, role, before, after }];
  }
  return [];
}

export function splitAddressesIn(assignments: Assignment[]): SplitAddress[] {
  const addresses = new Map<string, SplitAddress>();
  for (const part of assignments.flatMap(partOf)) {
    const stem = KEYWORD.test(part.name) ? KEYWORDS_STEM : wordsOf(`${part.before}_${part.after}`);
    const address = addresses.get(stem.join('_')) ?? { stem, parts: [] };
    address.parts.push(part);
    addresses.set(stem.join('_'), address);
  }
  return [...addresses.values()];
}

/** The values that are not empty. */
export function valuesFor({ parts }: SplitAddress, role: Role): string[] {
  return parts.filter((part) => part.role === role && part.value !== '').map(({ value }) => value);
}

export function namesServer(address: SplitAddress): boolean {
  return valuesFor(address, 'host').length > 0 || valuesFor(address, 'port').length > 0;
}

function portsOf(address: SplitAddress): string[] {
  const afterHosts = valuesFor(address, 'host').flatMap((host) => host.split(':').slice(1));
  return [...valuesFor(address, 'port'), ...afterHosts];
}

/** Whether it names a host and a database on it. Redis's databases are numbers. */
function hasDatabaseOnHost(address: SplitAddress): boolean {
  const isDatabase = ({ name, value }: Part) => DATABASE_VARIABLE.test(name) && /\D/.test(value);
  return valuesFor(address, 'host').length > 0 && address.parts.some(isDatabase);
}

/** Files may disagree, and then PostgreSQL wins, since that is the safe mistake. */
function kindByOwnSigns(address: SplitAddress): ServerMeant {
  const name = address.stem.join('_');
  const drivers = valuesFor(address, 'driver');
  const hosts = valuesFor(address, 'host');
  const ports = portsOf(address);
  const isWebService = hosts.length > 0 && hosts.every((host) => WEB_URL.test(host));
  if (isWebService) return 'other';
  // APP_BACKEND=postgres says nothing of APP_PORT.
  const hasItsDriver = drivers.some(isPostgresDriver) && (namesDatabase(name) || hosts.length > 0);
  if (namesPostgres(name) || hasItsDriver || ports.some(isPostgresPort)) return 'postgres';
  if ([name, ...drivers].some(namesOtherService) || ports.some(isOtherServicesPort)) return 'other';
  const hasLibpqsWord = address.parts.some((part) => part.name === 'dbname');
  if (hasLibpqsWord && hosts.length > 0) return 'postgres';
  if (!namesDatabase(name)) return 'unclear';
  if (hosts.some(namesPostgres)) return 'postgres';
  return hosts.some(namesOtherService) ? 'other' : 'unclear';
}

/** Whether a PostgreSQL URL in one of the variables names the same server. */
function isAlsoInUrl(address: SplitAddress, assignments: Assignment[]): boolean {
  const servers = assignments.flatMap(({ value }) => postgresUrlsIn(value)).flatMap((url) => url.servers);
  const [port] = valuesFor(address, 'port');
  const isServerOf = (host: string) => servers.includes(`${host}:${port ?? 5432}`) || (!port && servers.includes(host));
  return valuesFor(address, 'host').some(isServerOf);
}

/** The addresses that it is a variant of, as DB_READ_HOST is of DB_HOST. */
function moreGeneral({ stem }: SplitAddress, all: SplitAddress[]): SplitAddress[] {
  const isShorter = (other: SplitAddress) => other.stem.length > 0 && other.stem.length < stem.length;
  return all.filter((other) => isShorter(other) && other.stem.every((word) => stem.includes(word)));
}

export function serverKindOf(address: SplitAddress, all: SplitAddress[], assignments: Assignment[]): ServerMeant {
  const own = kindByOwnSigns(address);
  // HOST, PORT and USER alone are the program's own, or the shell's, and cannot be changed.
  if (address.stem.length === 0) {
    const hasLogin = hasDatabaseOnHost(address) && address.parts.some(({ name }) => /^PASS/i.test(name));
    return portsOf(address).some(isPostgresPort) || (hasLogin && own !== 'other') ? 'unclear' : 'other';
  }
  if (own !== 'unclear') return own;
  if (!namesServer(address)) return 'other';
  const isOfDatabase = namesDatabase(address.stem.join('_')) || hasDatabaseOnHost(address);
  const mayBeInUrl = isOfDatabase || portsOf(address).length > 0;
  if (mayBeInUrl && isAlsoInUrl(address, assignments)) return 'postgres';
  if (!isOfDatabase) return 'other';
  const inherited = moreGeneral(address, all).map(kindByOwnSigns);
  if (inherited.includes('postgres')) return 'postgres';
  return inherited.includes('other') ? 'other' : 'unclear';
}
