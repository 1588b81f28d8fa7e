// A schema's files share one session, which is reset between them. A build that starts from a checkpoint has a new
// one, and so must make up for whatever a reset leaves behind.
import type { Settings } from '../../postgres/engine.js';
import type { Session } from '../../postgres/session.js';
import type { SchemaFile } from '../../schema/read-schema.js';
import { quoteText } from '../../sql/quote.js';
import { messageOf } from '../../system/errors.js';

/** No query can ask a session whether these have happened. */
const SEEDS_OR_LOADS = /\bsetseed\b|\bset\s+(?:session\s+|local\s+)?seed\b|(?:^|[;'])\s*load\s+'/im;
const NAMES_CUSTOM_SETTING =
  /\b(?:set_config\s*\(\s*'+|(?:re)?set\s+(?:local\s+|session\s+)?)("?\w+"?(?:\."?\w+"?)+)/gi;
const SETS_ANYTHING = /\b(?:set_config|set|reset)\b/i;
/** What `currval`, `lastval` and `current_setting` say in a session that lacks what an earlier file did. */
const MISSES_STATE = /not yet defined in this session|unrecognized configuration parameter/;

const HOLDS_STATE = `
  select exists (select from pg_catalog.pg_locks where locktype = 'advisory' and pid = pg_backend_pid())
      -- Values that the session has taken from a sequence, and not yet used.
      or exists (select from pg_catalog.pg_sequence where seqcache > 1 and pg_sequence_last_value(seqrelid) is not null)
      -- An interpreter's variables.
      or exists (select from pg_catalog.pg_language where lanispl and lanname <> 'plpgsql')`;

/** What a new session would start with, and whether the server defines each. */
const STORED_SETTINGS = `
  select lower(stored), exists (select from pg_catalog.pg_settings where lower(name) = lower(stored))
  from pg_catalog.pg_db_role_setting, unnest(setconfig) entry, split_part(entry, '=', 1) stored
  where setrole = 0 or pg_get_userbyid(setrole) = session_user`;

function customSettingsNamedIn(files: SchemaFile[]): string[] {
  const statements = files.filter((file) => file.mayHold(SETS_ANYTHING)).flatMap((file) => file.script().statements);
  const matches = statements.flatMap(({ sql }) => [...sql.matchAll(NAMES_CUSTOM_SETTING)]);
  return matches.map(([, name = '']) => name.replaceAll('"', '').toLowerCase());
}

/** A custom setting that has once been set is empty from then on, where it was null. */
async function onceSetAmong(session: Session, names: string[]): Promise<string[]> {
  const { rows } = await session.query(`
    select custom
    from unnest(array[${names.map(quoteText).join(', ')}]::text[]) custom
    where current_setting(custom, true) is not null
      and custom not in (select lower(name) from pg_catalog.pg_settings)`);
  return rows.map(([name]) => name ?? '');
}

/**
 * The settings with which a new session is like this one, which has run `files` and was opened with `startup`.
 * Undefined if none can be.
 */
export async function settingsToGoOn(
  session: Session,
  files: SchemaFile[],
  startup: Settings,
): Promise<Settings | undefined> {
  if (files.some((file) => file.mayHold(SEEDS_OR_LOADS))) return undefined;
  const [held, stored] = await Promise.all([session.query(HOLDS_STATE), session.query(STORED_SETTINGS)]);
  if (held.rows[0]?.[0] === 't') return undefined;

  const isOpen = (name: string) => !Object.hasOwn(startup, name);
  const newlyInForce = (stored.rows as [string, string][]).filter(([name]) => isOpen(name));
  if (newlyInForce.some(([, isDefined]) => isDefined === 't')) return undefined;

  const named = [...newlyInForce.map(([name]) => name), ...customSettingsNamedIn(files).filter(isOpen)];
  const onceSet = await onceSetAmong(session, [...new Set(named)]);
  if (newlyInForce.some(([name]) => !onceSet.includes(name))) return undefined;
  return Object.fromEntries(onceSet.map((name) => [name, '']));
}

/** Whether a build may have failed only because it went on in a new session. */
export function missesSessionState(error: unknown): boolean {
  return MISSES_STATE.test(messageOf(error));
}
