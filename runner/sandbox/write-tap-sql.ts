import type { Tap } from '../model/suite.js';
import type { Catalog, Table } from '../postgres/catalog.js';
import { findTable, nameParts, tablesNamedLike } from '../postgres/find-table.js';
import { GRANT_ROUTINES } from '../postgres/prelude.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import { SetupError } from '../system/errors.js';
import { attachSql, type PlacedTap, writeTapEventsSql } from './write-tap-events.js';
import { WRITE_TAP_ROUTINES } from './write-tap-triggers.js';
import { type WriteTap, writeTapsOf } from './write-taps.js';

function tableOf(tap: WriteTap, catalog: Catalog): Table | undefined {
  const lookup = findTable(catalog, tap.table);
  return lookup.kind === 'found' ? lookup.table : undefined;
}

function placeTap(tap: WriteTap, tapNumber: number, catalog: Catalog): PlacedTap {
  const readings = [nameParts(tap.table) ?? [tap.table], tap.table.split('.'), [tap.table]];
  const table = tableOf(tap, catalog);
  if (table) readings.push([table.schema, table.name]);
  const others = tablesNamedLike(catalog, table?.name ?? tap.table).filter((other) => other !== table);
  return { tap, tapNumber, readings, namesakes: others.map(({ id }) => id) };
}

function needsSuperuser(tap: WriteTap): SetupError {
  return new SetupError(
    `Stage "${tap.stage}" taps ${tap.table}, which is not in the schema as a table. ` +
      'Tapping a materialized view, or a table that the algorithm makes, needs an event trigger, ' +
      "and so a superuser (ALTER ROLE … SUPERUSER). Or use a statement tap, or goldstage's own engines.",
  );
}

/** The SQL that puts a suite's write taps in a database. */
export function writeTapSql(session: Session, catalog: Catalog, allTaps: Tap[]): string {
  const taps = writeTapsOf(allTaps).map((tap, tapNumber) => placeTap(tap, tapNumber, catalog));
  if (taps.length === 0) return '';
  const statements = [WRITE_TAP_ROUTINES];
  for (const placed of taps) {
    const table = tableOf(placed.tap, catalog);
    if (table) statements.push(attachSql(quoteText(table.id), placed));
    else if (!session.superuser) throw needsSuperuser(placed.tap);
  }
  if (session.superuser) statements.push(writeTapEventsSql(taps));
  statements.push(GRANT_ROUTINES);
  return statements.join('\n');
}
