// A rollback leaves sequences advanced, tables full of dead rows, and indexes as large as they grew. The last two would
// change the next case's plans, and with them the order of its rows.
import type { Session } from '../postgres/session.js';
import { withoutEventTriggers } from './event-triggers.js';

/** A B-tree's first two pages, which it has as soon as it holds a row. */
export const LEAST_INDEX_BYTES = 16_384;

const CATALOGS = [
  'pg_class',
  'pg_attribute',
  'pg_type',
  'pg_depend',
  'pg_index',
  'pg_trigger',
  'pg_proc',
  'pg_statistic',
];

/** Temporary tables leave dead rows in the catalogs. Those cannot change an answer, so now and then is enough. */
export const VACUUM_CATALOGS = `vacuum ${CATALOGS.map((name) => `pg_catalog.${name}`).join(', ')}`;

/** What a case has left to clean. */
export interface Wear {
  /** The tables that were written. */
  tables: string[];
  /** Whether the TOAST table of any was written too. */
  toasted: boolean;
  /** Their indexes that must be rebuilt. */
  indexes: string[];
}

export interface RolledBack extends Wear {
  madeTriggers: boolean;
}

/** Rolls the case back, clears its session, winds sequences back, and tells what is left to clean. */
export async function rollBackCase(session: Session): Promise<RolledBack> {
  // One message, since the counters may be flushed once the session is idle.
  const { rows } = await session.query('rollback; deallocate all; select * from _goldstage.reset()');
  const namesOf = (...kinds: string[]) =>
    rows.filter(([kind]) => kinds.includes(kind ?? '')).map(([, name]) => name ?? '');
  return {
    tables: namesOf('table', 'toasted'),
    toasted: namesOf('toasted').length > 0,
    indexes: namesOf('index'),
    madeTriggers: namesOf('new triggers').length > 0,
  };
}

function vacuumSql(session: Session, { tables, toasted }: Wear): string {
  const names = tables.join(', ');
  const major = Number.parseInt(session.parameters.get('server_version') ?? '', 10);
  if (major < 14) return `vacuum ${names}`;
  // From 14 on, VACUUM leaves a few dead rows in a large table unless it is told to clean the indexes.
  const options = ['index_cleanup true', `process_toast ${toasted}`];
  if (major >= 16) options.push('skip_database_stats');
  return `vacuum (${options.join(', ')}) ${names}`;
}

/** What makes these tables as they were in the template. Each must be sent as a message of its own. */
export function cleaningStatements(session: Session, wear: Wear): string[] {
  if (wear.tables.length === 0) return [];
  const statements = [vacuumSql(session, wear)];
  const reindexAll = wear.indexes.map((name) => `reindex index ${name};`).join('');
  if (reindexAll) statements.push(withoutEventTriggers(session, reindexAll));
  return statements;
}
