import type { CompareOptions } from '../suite/definition.js';
import type { Dump, TableDump, TextDump } from './dump.js';
import { type Row, sortRows } from './sort-rows.js';
import type { Tolerance } from './tolerance.js';

export interface TableShape {
  columns: string[];
  ordered: boolean;
  key: readonly string[];
  /** By column index. */
  tolerances: (Tolerance | undefined)[];
}

export interface ShapedTable {
  kind: 'table';
  shape: TableShape;
  rows: readonly Row[];
  /** The columns whose values are yet to be relabelled. */
  hidden: number[];
}

export type ShapedDump = ShapedTable | TextDump;

function scrubbed(text: string, scrub: CompareOptions['scrub'] = []): string {
  let result = text;
  for (const [pattern, replacement] of scrub) {
    if (typeof pattern === 'string') result = result.replaceAll(pattern, replacement);
    else {
      pattern.lastIndex = 0;
      result = result.replace(pattern, replacement);
    }
  }
  return result;
}

function shapeTable(dump: TableDump, options: CompareOptions): ShapedTable {
  const { omit = [], relabel = [], scrub = [], key = [], tolerance = {}, ordered = dump.source === 'code' } = options;
  const kept = dump.columns.map((column) => !omit.includes(column));
  const columns = dump.columns.filter((_, index) => kept[index]);
  const hidden = [...columns.keys()].filter((index) => relabel.includes(columns[index] ?? ''));
  const visible = [...columns.keys()].filter((index) => !hidden.includes(index));

  let rows: readonly Row[] = dump.rows;
  if (kept.includes(false)) rows = rows.map((row) => row.filter((_, index) => kept[index]));
  // Values to be relabelled are not scrubbed, which could make two of them one.
  if (scrub.length > 0) {
    rows = rows.map((row) =>
      row.map((cell, at) => (cell === null || hidden.includes(at) ? cell : scrubbed(cell, scrub))),
    );
  }
  if (!ordered) rows = sortRows(rows, visible);
  const tolerances = columns.map((column) => (Object.hasOwn(tolerance, column) ? tolerance[column] : undefined));
  return { kind: 'table', shape: { columns, ordered, key, tolerances }, rows, hidden };
}

/** Omits, scrubs and sorts. Relabelling comes after, since it spans the whole case. */
export function shapeDump(dump: Dump, options: CompareOptions): ShapedDump {
  if (dump.kind === 'table') return shapeTable(dump, options);
  return options.scrub ? { kind: 'text', text: scrubbed(dump.text.replaceAll('\r\n', '\n'), options.scrub) } : dump;
}
