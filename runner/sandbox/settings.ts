import type { Login } from '../gateway/backend.js';
import type { Suite } from '../model/suite.js';
import type { Settings } from '../postgres/engine.js';
import type { StoredSettings } from './stored-settings.js';

/** What a dump must not owe to the machine or the server's configuration. */
const PINNED: Settings = {
  timezone: 'UTC',
  datestyle: 'ISO, MDY',
  intervalstyle: 'postgres',
  bytea_output: 'hex',
  extra_float_digits: '1',
  client_encoding: 'UTF8',
  standard_conforming_strings: 'on',
  lc_monetary: 'C',
  lc_numeric: 'C',
  lc_time: 'C',
  default_text_search_config: 'pg_catalog.english',
  search_path: '"$user", public',
  max_parallel_workers_per_gather: '0',
  synchronize_seqscans: 'off',
  jit: 'off',
  synchronous_commit: 'off',
  statement_timeout: '0',
  lock_timeout: '0',
  idle_in_transaction_session_timeout: '0',
  default_transaction_read_only: 'off',
  default_transaction_isolation: 'read committed',
  'goldstage.active': 'on',
};

const CLIENT_PREFIXES = ['default_transaction_', 'enable_'];
const CLIENT_SUFFIXES = ['_timeout', '_cost', '_collapse_limit'];
const CLIENT_NAMES = ['plan_cache_mode', 'session_replication_role'];

const NOTHING_STORED: StoredSettings = { databaseSettings: {}, roleSettings: [] };

export interface SuiteSettings {
  /** In force in every session. */
  session: Settings;
  /** In force for the algorithm's clients and the results' queries. */
  clients: Settings;
}

/** Such a setting would get in the way of building a schema or loading fixtures, or has no bearing on either. */
function isForClientsOnly(name: string): boolean {
  return (
    CLIENT_NAMES.includes(name) ||
    CLIENT_PREFIXES.some((prefix) => name.startsWith(prefix)) ||
    CLIENT_SUFFIXES.some((suffix) => name.endsWith(suffix))
  );
}

/** What the schema set for the database, then for the suite's role; the suite's own settings go over both. */
export function settingsOf(suite: Suite, stored = NOTHING_STORED): SuiteSettings {
  const session = { ...PINNED };
  const clients: Settings = {};
  const assign = (spelling: string, value: string) => {
    const name = spelling.toLowerCase();
    if (isForClientsOnly(name)) clients[name] = value;
    else session[name] = value;
  };

  for (const [name, value] of Object.entries(stored.databaseSettings)) assign(name, value);
  for (const { role, name, value } of stored.roleSettings) {
    if (role === suite.role) assign(name, value);
  }
  for (const [name, value] of Object.entries(suite.settings)) assign(name, value);
  return { session, clients };
}

interface LoginContext {
  /** The suite's settings for its clients. */
  defaults: Settings;
  role: string | null;
  /** Whether goldstage is a superuser on this server. */
  superuser: boolean;
}

/** A client's settings over the suite's, and the suite's role unless the client is the owner. */
export function loginSettings(login: Login, { defaults, role, superuser }: LoginContext): Settings {
  const asked = login.settings;
  if (login.owner || role === null) return { ...defaults, ...asked };
  if (superuser) return { ...defaults, session_authorization: role, ...asked };
  return { ...defaults, role, ...asked };
}
