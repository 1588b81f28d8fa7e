import { existsSync, readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';

/** libpq's keywords that bear on where a connection goes and how it is secured, each with its variable. */
const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  service: 'PGSERVICE',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  requirepeer: 'PGREQUIREPEER',
  gssencmode: 'PGGSSENCMODE',
  requiressl: 'PGREQUIRESSL',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
  sslcert: 'PGSSLCERT',
  sslcertmode: 'PGSSLCERTMODE',
  sslkey: 'PGSSLKEY',
  sslpassword: null,
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
};

export type Keyword = keyof typeof VARIABLES;
export type Keywords = Partial<Record<Keyword, string>>;

export const KEYWORDS = Object.keys(VARIABLES) as Keyword[];

/** Null for a user whom the system does not list, as in many containers. */
export function systemAccount(): { username: string; homedir: string } | null {
  try {
    return userInfo();
  } catch {
    return null;
  }
}

/** One of the user's own libpq files: its path from the home folder, or on Windows its name in libpq's folder. */
export function libpqFile(environment: Environment, fromHome: string, onWindows: string): string {
  if (process.platform === 'win32') return join(environment.APPDATA ?? '', 'postgresql', onWindows);
  return join(environment.HOME || systemAccount()?.homedir || '/', fromHome);
}

function readService(file: string, service: string): Keywords | null {
  const lines = readFileSync(file, 'utf8').split('\n');
  const heading = lines.findIndex((line) => line.trim() === `[${service}]`);
  if (heading < 0) return null;
  const keywords: Keywords = {};
  for (const line of lines.slice(heading + 1).map((each) => each.trim())) {
    if (line.startsWith('[')) break;
    const keyword = KEYWORDS.find((known) => line.startsWith(`${known}=`));
    if (keyword) keywords[keyword] ??= line.slice(keyword.length + 1);
  }
  return keywords;
}

function findService(service: string, environment: Environment): Keywords {
  const own = environment.PGSERVICEFILE || libpqFile(environment, '.pg_service.conf', '.pg_service.conf');
  const shared = join(environment.PGSYSCONFDIR || '/etc/postgresql-common', 'pg_service.conf');
  for (const file of [own, shared].filter((path) => existsSync(path))) {
    const keywords = readService(file, service);
    if (keywords) return keywords;
  }
  throw new UsageError(`the service "${service}" is defined neither in ${own} nor in ${shared}`);
}

/** Fills in what an address leaves out: from its service, and then from the PG variables. */
export function completeKeywords(given: Keywords, environment: Environment): Keywords {
  const fromVariables: Keywords = {};
  for (const keyword of KEYWORDS) {
    const variable = VARIABLES[keyword];
    if (variable && environment[variable]) fromVariables[keyword] = environment[variable];
  }
  const service = given.service ?? fromVariables.service;
  const fromService = service ? findService(service, environment) : {};
  return { ...fromVariables, ...fromService, ...given };
}

/** The value of a keyword that takes one of a few words. */
export function chosenWord<Word extends string>(
  keywords: Keywords,
  keyword: Keyword,
  words: readonly Word[],
): Word | undefined {
  const value = keywords[keyword];
  if (!value) return undefined;
  const word = words.find((each) => each === value);
  if (word) return word;
  throw new UsageError(`${keyword} cannot be "${value}". Use one of: ${words.join(', ')}`);
}
