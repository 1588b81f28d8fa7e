import type { Settings } from '../postgres/engine.js';
import type { Suite } from '../suite/suite.js';
import type { Facts } from './facts.js';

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

/** These would get in the way of building a schema or loading fixtures, or have no bearing on either. */
const CLIENTS_ONLY =
  /_timeout$|^default_transaction_|^enable_|_cost$|_collapse_limit$|^plan_cache_mode$|^session_replication_role$/;

export interface SuiteSettings {
  /** In force in every session. */
  session: Settings;
  /** In force for the algorithm's clients and the results' queries. */
  clients: Settings;
}

/** What the schema set for the database, then for the suite's role; the suite's own settings go over both. */
export function settingsOf(suite: Suite, stored?: Pick<Facts, 'settings' | 'roleSettings'>): SuiteSettings {
  const ofRole = stored?.roleSettings.filter(([role]) => role === suite.role).map(([, ...setting]) => setting) ?? [];
  const settings: SuiteSettings = { session: { ...PINNED }, clients: {} };
  for (const [written, value] of [
    ...Object.entries(stored?.settings ?? {}),
    ...ofRole,
    ...Object.entries(suite.settings),
  ]) {
    const name = written.toLowerCase();
    if (name === 'idle_in_transaction_session_timeout') continue;
    settings[CLIENTS_ONLY.test(name) ? 'clients' : 'session'][name] = value;
  }
  return settings;
}
