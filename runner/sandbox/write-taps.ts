import { SetupError } from '../errors.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Settings } from '../postgres/engine.js';
import { findTable, nameParts } from '../postgres/find-table.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import type { Tap } from '../suite/suite.js';

export type WriteTap = Tap & { on: 'write' };

export const writeTapsOf = (taps: Tap[]): WriteTap[] => taps.filter((tap) => tap.on === 'write');

/** A tap's query may hold a case's parameters, so its trigger reads it from a setting. */
export function tapSettings(taps: Tap[]): Settings {
  return Object.fromEntries(writeTapsOf(taps).map((tap, index) => [`goldstage.tap_${index}`, tap.query]));
}

/** Makes taps that fire once ready to fire again. */
export const ARM_TAPS = `set goldstage.tapped = ''`;

/**
 * `goldstage.tapped` spares a tap that has fired the cost of firing again. It is only a saving: a rollback or another
 * session forgets it, and goldstage keeps the first dump. Triggers fire in name order, hence the first characters.
 */
const ROUTINES = `
  create function _goldstage.write_tap() returns trigger language plpgsql as $$
  declare
    tapped text := coalesce(pg_catalog.current_setting('goldstage.tapped', true), '');
  begin
    if pg_catalog.strpos(tapped, '(' || tg_argv[0] || ')') = 0 then
      if tg_argv[2] = 'false' then tapped := pg_catalog.set_config('goldstage.tapped', tapped || '(' || tg_argv[0] || ')', false); end if;
      call _goldstage.tap(tg_argv[1], pg_catalog.current_setting('goldstage.tap_' || tg_argv[0]));
    end if;
    return null;
  end $$;

  create procedure _goldstage.attach_tap(target regclass, number int, stage text, timing text, every boolean) language plpgsql as $$
  declare
    name text := case timing when 'before' then ' ' else '~' end || 'goldstage_tap_' || lpad(number::text, 4, '0');
  begin
    if not exists (select from pg_catalog.pg_trigger where tgrelid = target and tgname = name) then
      execute pg_catalog.format('create trigger %I %s insert or update or delete on %s for each statement execute function _goldstage.write_tap(%L, %L, %L)',
        name, timing, target, number, stage, every::text);
    end if;
  end $$;`;

const attach = (target: string, tap: WriteTap, index: number) =>
  `call _goldstage.attach_tap(${target}, ${index}, ${quoteText(tap.stage)}, '${tap.when}', ${tap.every});`;

function isNamed(table: string): string {
  const readings = [nameParts(table) ?? [table], table.split('.'), [table]];
  const tests = readings.map(([first = '', second]) => {
    const schema =
      first === 'pg_temp'
        ? 'pg_catalog.pg_my_temp_schema()'
        : `(select oid from pg_catalog.pg_namespace where nspname = ${quoteText(first)})`;
    return `relname = ${quoteText(second ?? first)}${second === undefined ? '' : ` and relnamespace = ${schema}`}`;
  });
  return `exists (select from pg_catalog.pg_class where (${tests.join(' or ')})
    and oid = any (array(select relid::oid from pg_catalog.pg_partition_ancestors(made.objid)) || made.objid))`;
}

/** For tables that the algorithm makes. CREATE TABLE AS is itself a write. */
function eventTrigger(taps: WriteTap[]): string {
  const checks = taps.map((tap, index) => {
    const dump = `call _goldstage.tap(${quoteText(tap.stage)}, pg_catalog.current_setting('goldstage.tap_${index}'));`;
    const filled = tap.when === 'after' ? `if tg_tag <> 'CREATE TABLE' then ${dump} end if;` : '';
    return `if ${isNamed(tap.table)} then ${attach('made.objid', tap, index)} ${filled} end if;`;
  });
  const body = `declare made record; begin
    for made in select distinct objid from pg_catalog.pg_event_trigger_ddl_commands() where object_type = 'table' loop
      ${checks.join('\n')}
    end loop; end`;
  return `
    create function _goldstage.tap_new_table() returns event_trigger language plpgsql as ${quoteText(body)};
    create event trigger goldstage_taps on ddl_command_end when tag in ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO')
      execute function _goldstage.tap_new_table();`;
}

/** A statement trigger fires only on the table that a statement names, so partitions and heirs get their own. */
function familyOf(catalog: Catalog, name: string): string[] {
  const lookup = findTable(catalog, name);
  const family = new Set(lookup.kind === 'found' ? [lookup.table.id] : []);
  for (const id of family) {
    for (const table of catalog.tables)
      if (table.partitionOf === id || table.inherits.includes(id)) family.add(table.id);
  }
  return [...family];
}

/** The SQL that puts a suite's write taps in a database. */
export function writeTapSql(session: Session, catalog: Catalog, all: Tap[]): string {
  const taps = writeTapsOf(all);
  if (taps.length === 0) return '';
  const triggers = taps.flatMap((tap, index) => {
    const family = familyOf(catalog, tap.table);
    if (family.length === 0 && !session.superuser) {
      throw new SetupError(
        `Stage "${tap.stage}" taps ${tap.table}, which is not in the schema. Tapping a table that the algorithm makes needs an event trigger, ` +
          "and so a superuser (ALTER ROLE … SUPERUSER). Or use a statement tap, or goldstage's own engines.",
      );
    }
    return family.map((id) => attach(quoteText(id), tap, index));
  });
  const grant = 'grant execute on all routines in schema _goldstage to public;';
  return [ROUTINES, ...triggers, session.superuser ? eventTrigger(taps) : '', grant].join('\n');
}
