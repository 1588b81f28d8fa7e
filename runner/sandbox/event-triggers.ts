import type { Session } from '../postgres/session.js';

/** The schema's own event triggers, as a FROM clause. */
export const SCHEMA_EVENT_TRIGGERS = `
  pg_catalog.pg_event_trigger where evtenabled <> 'D' and not pg_catalog.starts_with(evtname, 'goldstage_')`;

/** A PL/pgSQL block that disables the event triggers which fire even for a replica, and notes how to enable them. */
export const MUTE_REPLICA_EVENTS = `
  declare
    muted record;
    undo text := coalesce(pg_catalog.current_setting('goldstage.unmute', true), '');
  begin
    for muted in select evtname, evtenabled from ${SCHEMA_EVENT_TRIGGERS} and evtenabled <> 'O' loop
      execute pg_catalog.format('alter event trigger %I disable', muted.evtname);
      undo := undo || pg_catalog.format('alter event trigger %I enable %s;',
        muted.evtname, case muted.evtenabled when 'A' then 'always' else 'replica' end);
      perform pg_catalog.set_config('goldstage.unmute', undo, true);
    end loop;
  end;`;

export const UNMUTE_REPLICA_EVENTS = `
  begin
    if pg_catalog.current_setting('goldstage.unmute', true) <> '' then
      execute pg_catalog.current_setting('goldstage.unmute');
      perform pg_catalog.set_config('goldstage.unmute', '', true);
    end if;
  end;`;

/**
 * `sql`, as one message that the schema's own event triggers do not see: they are not to log or refuse what goldstage
 * adds. Only a superuser can turn them off.
 */
export function withoutEventTriggers(session: Session, sql: string): string {
  if (!session.superuser) return sql;
  return `
    set local session_replication_role = replica;
    do $$ ${MUTE_REPLICA_EVENTS} $$;
    ${sql}
    ; do $$ ${UNMUTE_REPLICA_EVENTS} $$`;
}

/** Turns off the ordinary event triggers for the rest of the session. */
export async function disableEventTriggers(session: Session): Promise<void> {
  if (session.superuser) await session.query('set session_replication_role = replica');
}
