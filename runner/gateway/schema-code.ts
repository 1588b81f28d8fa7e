import type { Session } from '../postgres/session.js';
import type { NamedCode } from './statements/code-graph.js';

export const USER_SCHEMAS = `(
  select oid from pg_namespace
  where nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage'))`;

/** The name under which stands what a write to `table` evaluates, its triggers aside: defaults, checks and rules. */
export function expressionsKey(table: string): string {
  return `a default, check or rule of ${table}`;
}

/** Rows of a `NamedCode`'s kind, its name, and its code or target. */
const CODE = `
  with relation as (
    select oid, relname::text, relkind, '${expressionsKey('')}' || relname as expressions
    from pg_class where relnamespace in ${USER_SCHEMAS} and relkind in ('r', 'p', 'v', 'm', 'f')
  ),
  -- the start of a writeKey, and the event's bit in tgtype
  event (prefix, bit) as (values ('insert on ', 4), ('delete on ', 8), ('update on ', 16), ('truncate on ', 32)),
  routine as (
    select p.oid, proname::text, prosrc, proconfig, lanname
    from pg_proc p join pg_language l on l.oid = prolang
    where pronamespace in ${USER_SCHEMAS}
  )
  -- routines
  select 'code', proname, case when prosrc = '' then pg_get_functiondef(oid) else prosrc end
    from routine
    where lanname not in ('c', 'internal')
  -- their SET clauses
  union all select 'code', proname, format('function set %s = 0', split_part(setting, '=', 1))
    from routine, unnest(proconfig) setting
  -- triggers, with their conditions and arguments
  union all select 'code', prefix || relname, substring(pg_get_triggerdef(t.oid) from ' FOR EACH (.*)')
    from pg_trigger t join relation r on r.oid = tgrelid join event on tgtype & bit <> 0
    where not tgisinternal
  -- defaults, checks and rules
  union all select 'link', prefix || relname, expressions
    from relation, event
  union all select 'code', expressions, pg_get_expr(adbin, adrelid)
    from pg_attrdef join relation r on r.oid = adrelid
  union all select 'code', expressions, pg_get_constraintdef(c.oid)
    from pg_constraint c join relation r on r.oid = conrelid
    where contype = 'c'
  union all select 'code', expressions, substring(pg_get_ruledef(w.oid) from ' TO (.*)')
    from pg_rewrite w join relation r on r.oid = ev_class
    where ev_type <> '1'
  -- domains, under their own names and in the tables that have them
  union all select 'code', typname, concat_ws(' ', typdefault, pg_get_constraintdef(c.oid))
    from pg_type t left join pg_constraint c on contypid = t.oid
    where typtype = 'd' and typnamespace in ${USER_SCHEMAS}
  union all select distinct 'link', expressions, typname::text
    from pg_attribute join relation r on r.oid = attrelid join pg_type t on t.oid = atttypid
    where typtype = 'd'
  -- views, and the tables that are written through them
  union all select 'code', relname, pg_get_viewdef(oid)
    from relation
    where relkind in ('v', 'm')
  union all select distinct 'link', prefix || v.relname, prefix || base.relname
    from pg_rewrite w
    join relation v on v.oid = ev_class and v.relkind = 'v'
    join pg_depend on classid = 'pg_rewrite'::regclass and objid = w.oid and refclassid = 'pg_class'::regclass
    join relation base on base.oid = refobjid and base.oid <> v.oid
    cross join event
  -- policies
  union all select 'policy', relname, concat_ws(' ', pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
    from pg_policy join relation r on r.oid = polrelid
  -- the writes that follow a foreign key: its actions, and TRUNCATE CASCADE
  union all select 'link', cause || parent.relname, result || child.relname
    from pg_constraint
    join relation parent on parent.oid = confrelid
    join relation child on child.oid = conrelid
    join lateral (values
      ('delete on ', 'delete on ', confdeltype = 'c'),
      ('delete on ', 'update on ', confdeltype in ('n', 'd')),
      ('update on ', 'update on ', confupdtype in ('c', 'n', 'd')),
      ('truncate on ', 'truncate on ', true)
    ) action (cause, result, applies) on applies
  -- partitions and other children; an update may move a row from one to another
  union all select 'link', cause || parent.relname, result || child.relname
    from pg_inherits
    join relation parent on parent.oid = inhparent
    join relation child on child.oid = inhrelid
    cross join (
      select prefix, prefix from event
      union all values ('', ''), ('update on ', 'delete on '), ('update on ', 'insert on ')
    ) action (cause, result)
  -- foreign tables, which open a connection as dblink does
  union all select 'code', relname, 'dblink ' || quote_ident(srvname)
    from relation r join pg_foreign_table on ftrelid = r.oid join pg_foreign_server s on s.oid = ftserver
  -- foreign servers that have kept an address, as those of a schema's command do
  union all select 'code', srvname, quote_literal(string_agg(option, ' '))
    from pg_foreign_server, unnest(srvoptions) option
    where option ~ '^(host|hostaddr|port|dbname)=' and option !~ '^host=/goldstage'
    group by srvname
  -- event triggers, under the verbs that fire them
  union all select 'code', verb, evtfoid::regproc::text
    from pg_event_trigger, unnest(array['create', 'alter', 'drop']) verb`;

type Row = [kind: NamedCode['kind'], name: string, text: string | null];

/** All of a schema that a statement can set off. */
export async function readCode(session: Session): Promise<NamedCode[]> {
  const { rows } = await session.query(CODE);
  return (rows as Row[]).map(([kind, name, text]) => {
    if (kind === 'link') return { kind, name, target: text ?? '' };
    return { kind, name, code: text ?? '' };
  });
}
