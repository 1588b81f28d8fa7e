import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Cell } from '../../model/dump.js';
import type { StoredRow } from '../upkeep/row-sets.js';
import type { ShapeColumn, Succession } from '../upkeep/shape.js';
import type { CarriedFile } from './carry-rows.js';
import type { Defaults } from './patch-fixtures.js';

/** A row of the new file. Only one that the old file held has `before` and `written`. */
interface Line {
  before?: StoredRow;
  after: StoredRow;
  /** As the old file spelt it. */
  written?: Cell[];
}

/** A column of the new table. */
interface FileColumn {
  name: string;
  /** Among the old file's columns, or -1. */
  position: number;
  /** Whether the line would get its value if the file left the column out. */
  isImplied(line: Line): boolean;
  cellOf(line: Line): Cell;
}

function linesOf({ source, rows }: CarriedFile, newRows: StoredRow[]): Line[] {
  const kept = rows.flatMap(({ before, after }, at) => (after ? [{ before, after, written: source.rows[at] }] : []));
  return [...kept, ...newRows.map((after) => ({ after }))];
}

function isComputedAlike(column: ShapeColumn, old: ShapeColumn | undefined): boolean {
  const isComputed = column.filler !== 'nothing' && column.filler !== 'constant';
  return isComputed && column.filler === old?.filler;
}

function fileColumns(header: string[], { old, next, sources }: Succession, defaults: Defaults): FileColumn[] {
  return next.columns.map((column, to) => {
    const from = sources[to] ?? -1;
    const oldColumn = old.columns[from];
    const position = oldColumn ? header.indexOf(oldColumn.name) : -1;
    const keepsSpelling = position >= 0 && column.type === oldColumn?.type;
    const isUntouched = ({ before, after }: Line) => before?.[from] === after[to];
    return {
      name: column.name,
      position,
      isImplied(line) {
        if (line.after[to] === defaults[to]) return true;
        return isComputedAlike(column, oldColumn) && isUntouched(line);
      },
      cellOf(line) {
        if (keepsSpelling && isUntouched(line)) return line.written?.[position] ?? null;
        return line.after[to] ?? null;
      },
    };
  });
}

function columnsToWrite(columns: FileColumn[], lines: Line[], speltOut: Set<string> | undefined): FileColumn[] {
  const listed = columns.filter(({ position }) => position >= 0).sort((a, b) => a.position - b.position);
  const unlisted = columns.filter(({ position }) => position < 0);
  const needed = unlisted.filter(({ name, isImplied }) => speltOut?.has(name) || !lines.every(isImplied));
  const chosen = [...listed, ...needed];
  return chosen.length > 0 ? chosen : columns;
}

/** Rows and columns keep their order, and new ones come last. A file in which nothing changes keeps its bytes. */
export function renderFile(
  carried: CarriedFile,
  succession: Succession,
  newRows: StoredRow[],
  defaults: Defaults,
  speltOut: Set<string> | undefined,
): Buffer {
  const { file, source } = carried;
  const lines = linesOf(carried, newRows);
  const columns = columnsToWrite(fileColumns(source.columns, succession, defaults), lines, speltOut);
  const header = columns.map(({ name }) => name);
  const rows = lines.map((line) => columns.map(({ cellOf }) => cellOf(line)));
  const isUnchanged = isDeepStrictEqual(header, source.columns) && isDeepStrictEqual(rows, source.rows);
  return isUnchanged ? readFileSync(file.path) : source.encode(header, rows, succession.next.table);
}
