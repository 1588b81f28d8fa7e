import type { Cell } from '../../../model/dump.js';
import type { Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { SetupError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import type { SlicePart } from '../slice.js';
import type { SourceReference } from './references.js';
import { LEADING_CELLS } from './select-rows.js';

export interface RowLimit {
  rows: number;
  /** The flag or option that raises it. */
  setBy: string;
}

/** Holds each row of the source once, however often it is read. */
export interface RowStore {
  partOf(table: Table): SlicePart;
  /** Answers with the row's index in its part. */
  add(part: SlicePart, row: Cell[], reason: string): number;
  size(): number;
  parts(): SlicePart[];
}

const ROWS_PER_PAGE = 2048;
const SHARED_VALUES_PER_COLUMN = 30_000;

/** Within one snapshot a row's address is its identity, also in a table that has no key and repeats rows. */
function addressOf(ctid: string, table: Table): number {
  const comma = ctid.indexOf(',');
  const line = Number(ctid.slice(comma + 1, -1));
  if (line > 0) return Number(ctid.slice(1, comma)) * ROWS_PER_PAGE + line;
  throw new SetupError(
    `${shortName(table)} has a foreign partition whose rows cannot be told apart. Leave it out of the plan.`,
  );
}

function tooMany(parts: SlicePart[], limit: RowLimit): SetupError {
  const counts = parts.flatMap(({ table, reasons }) => [...reasons].map(([reason, rows]) => ({ table, reason, rows })));
  const most = counts.sort((a, b) => b.rows - a.rows).slice(0, 3);
  const lines = most.map(({ table, reason, rows }) => `  ${rows} rows of ${shortName(table)}: ${reason}`);
  return new SetupError(
    `The slice has more than ${limit.rows} rows. So far:\n${lines.join('\n')}\nNarrow the plan, or raise ${limit.setBy}.`,
  );
}

function emptyPart(table: Table, references: SourceReference[]): SlicePart {
  const ends = references.flatMap(({ child, parent }) => [child, parent]).filter(({ home }) => home === table);
  return {
    table,
    size: 0,
    cells: new Map(table.columns.map((column) => [column, []])),
    conditions: new Map(ends.flatMap(({ where }) => (where === null ? [] : [[where, []]]))),
    reasons: new Map(),
    supplied: 0,
  };
}

export function createRowStore(references: SourceReference[], limit: RowLimit): RowStore {
  const parts = new Map<Table, SlicePart>();
  const indexes = new Map<Cell | undefined, Map<number, number>>();
  const shared = new Map<Cell[], Map<Cell, Cell>>();
  let size = 0;

  /** Most columns repeat a few values, and one string for each is a fraction of the memory. */
  const append = (cells: Cell[], cell: Cell) => {
    const known = remember(shared, cells, () => new Map());
    const same = known.get(cell);
    if (same === undefined && known.size < SHARED_VALUES_PER_COLUMN) known.set(cell, cell);
    cells.push(same ?? cell);
  };

  return {
    partOf: (table) => remember(parts, table, () => emptyPart(table, references)),
    add(part, row, reason) {
      const known = remember(indexes, row[0], () => new Map());
      return remember(known, addressOf(row[1] ?? '', part.table), () => {
        let at = LEADING_CELLS;
        for (const cells of part.cells.values()) append(cells, row[at++] ?? null);
        for (const holds of part.conditions.values()) holds.push(row[at++] === 't');
        part.reasons.set(reason, (part.reasons.get(reason) ?? 0) + 1);
        if (++size > limit.rows) throw tooMany([...parts.values()], limit);
        return part.size++;
      });
    },
    size: () => size,
    parts: () => [...parts.values()].filter((part) => part.size > 0),
  };
}
