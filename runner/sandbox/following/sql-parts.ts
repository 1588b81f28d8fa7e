// What the SQL that follows tables and the SQL that follows calls have in common.
import { NOTICES, sendSql } from '../../postgres/notices.js';
import { MUTE_REPLICA_EVENTS, SCHEMA_EVENT_TRIGGERS, UNMUTE_REPLICA_EVENTS } from '../event-triggers.js';

const SPELLING_SETTINGS = [
  'timezone',
  'datestyle',
  'intervalstyle',
  'extra_float_digits',
  'bytea_output',
  'lc_monetary',
  'search_path',
];

/** Clauses of a routine that reads rows as the owner, and spells them alike whatever the algorithm has set. */
export const AS_OWNER = [
  'security definer',
  'set row_security = off',
  ...SPELLING_SETTINGS.map((name) => `set ${name} from current`),
].join(' ');

/** The value of one of goldstage's settings, as an SQL expression. */
export function settingSql(name: string): string {
  return `coalesce(pg_catalog.current_setting('goldstage.${name}', true), '')`;
}

/** Sends an event: a line of JSON, and then rows in their record form. */
const SEND_EVENT = `
  create function _goldstage.send_event(event jsonb, records text default '') returns void language plpgsql as $$
  begin
    ${sendSql(NOTICES.followed, `event::text || E'\\n' || records`)}
  end $$;`;

/** Runs DDL that neither the schema's event triggers nor those which follow tables are to see. */
const RUN_UNSEEN = `
  create function _goldstage.run_unseen(statements text) returns void language plpgsql as $$
  declare
    own_role text := current_setting('session_replication_role');
    observed boolean := exists (select from ${SCHEMA_EVENT_TRIGGERS})
      and (select rolsuper from pg_roles where rolname = current_user);
  begin
    perform set_config('goldstage.unseen', 'on', true);
    if observed then
      perform set_config('session_replication_role', 'replica', true);
      ${MUTE_REPLICA_EVENTS}
    end if;
    execute statements;
    if observed then
      ${UNMUTE_REPLICA_EVENTS}
      perform set_config('session_replication_role', own_role, true);
    end if;
    perform set_config('goldstage.unseen', '', true);
  end $$;`;

export const COMMON_ROUTINES = SEND_EVENT + RUN_UNSEEN;
