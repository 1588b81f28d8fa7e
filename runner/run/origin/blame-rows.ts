import { formatCell } from '../../dumps/table-line.js';
import type { Cell } from '../../model/dump.js';
import type { TracedTable, TracedWrite } from '../../model/execution.js';
import type { RowChange, SourceLine, TableDiff } from '../../model/report.js';
import { groupBy } from '../../system/group-by.js';
import { CHANGE_COLUMN } from '../following/net-change.js';

type Row = Cell[];

/** A cell that holds a label, or was cut short or revealed for display, tells nothing of the row that it came from. */
const NOT_AS_STORED = /<[^<>]+ \d+>|^"?…|…"?$|\\u[0-9a-f]{4}/;

/** The writes of one table, by the rows that they left and took. */
class Writes {
  private readonly byRowLeft: Map<string, TracedWrite[]>;
  private readonly byRowTaken: Map<string, TracedWrite[]>;
  private readonly order: Map<TracedWrite, number>;

  constructor(private readonly writes: TracedWrite[]) {
    this.byRowLeft = groupBy(writes, ({ after }) => keyOf(after));
    this.byRowTaken = groupBy(writes, ({ before }) => keyOf(before));
    this.order = new Map(writes.map((write, index) => [write, index]));
  }

  /** The last write that gave the row one of these cells; with no cells, the last that changed it at all. */
  causeOf(row: Row, columns: number[]): TracedWrite | undefined {
    const latest = this.lastToLeave(row, this.writes.length);
    let write = latest;
    while (write?.before && !setsAny(write, columns)) {
      write = this.lastToLeave(write.before, this.order.get(write) ?? 0);
    }
    return write ?? this.lastOf('FILL') ?? latest;
  }

  /** The write that made the row, or else the first that changed it. */
  startOf(row: Row): TracedWrite | undefined {
    let first: TracedWrite | undefined;
    let write = this.lastToLeave(row, this.writes.length);
    while (write) {
      if (changesRow(write)) first = write;
      write = write.before ? this.lastToLeave(write.before, this.order.get(write) ?? 0) : undefined;
    }
    return first?.operation === 'INSERT' ? first : (this.lastOf('FILL') ?? first);
  }

  /** The write after which the row, with whatever became of it, was gone. */
  endOf(row: Row): TracedWrite | undefined {
    let write = this.byRowTaken.get(keyOf(row))?.[0];
    const first = write;
    while (write?.after) {
      const at = this.order.get(write) ?? 0;
      write = this.byRowTaken.get(keyOf(write.after))?.find((next) => (this.order.get(next) ?? 0) > at);
    }
    return write ?? this.lastOf('EMPTY') ?? first;
  }

  private lastToLeave(row: Row, before: number): TracedWrite | undefined {
    return this.byRowLeft.get(keyOf(row))?.findLast((write) => (this.order.get(write) ?? 0) < before);
  }

  private lastOf(operation: TracedWrite['operation']): TracedWrite | undefined {
    return this.writes.findLast((write) => write.operation === operation);
  }
}

/** A column that was added later, and is NULL, makes no other row. */
function keyOf(row: Row | null): string {
  if (row === null) return '';
  return JSON.stringify(row.slice(0, row.findLastIndex((cell) => cell !== null) + 1));
}

function changesRow({ before, after }: TracedWrite): boolean {
  return keyOf(before) !== keyOf(after);
}

function setsAny(write: TracedWrite, columns: number[]): boolean {
  if (columns.length === 0) return changesRow(write);
  return columns.some((column) => write.before?.[column] !== write.after?.[column]);
}

/** Tells whether a row of the change is the one that a diff shows as `shown`. */
function matcher(shown: string[], diff: TableDiff, { change }: TracedTable): (row: Row) => boolean {
  const places = diff.columns.map((name) => change.columns.indexOf(name));
  const telling = [...shown.keys()].filter((at) => places[at] !== -1 && !NOT_AS_STORED.test(shown[at] ?? ''));
  return (row) => telling.every((at) => formatCell(row[places[at] ?? 0] ?? null) === shown[at]);
}

function causeOfChange([kind, ...row]: Row, columns: number[], writes: Writes): TracedWrite | undefined {
  if (kind === 'removed') return writes.endOf(row);
  if (kind === 'added' && columns.length === 0) return writes.startOf(row);
  return writes.causeOf(row, columns);
}

/** A row that the run no longer leaves has a cause only if something wrote over it or deleted it. */
function causesOfAbsence(expected: string[], diff: TableDiff, table: TracedTable): TracedWrite[] {
  const kind = expected[diff.columns.indexOf(CHANGE_COLUMN)] ?? null;
  if (kind === 'removed') return [];
  const matches = matcher(expected, diff, table);
  const undoing = table.writes.findLast(({ before }) => before && matches([kind, ...before]));
  return undoing ? [undoing] : [];
}

function causesOf({ actual, expected, changed }: RowChange, diff: TableDiff, table: TracedTable, writes: Writes) {
  if (actual === null) return causesOfAbsence(expected ?? [], diff, table);
  const ownColumns = table.change.columns.slice(1);
  const columns = changed.map((at) => ownColumns.indexOf(diff.columns[at] ?? '')).filter((column) => column !== -1);
  const rows = table.change.rows.filter(matcher(actual, diff, table));
  return rows.flatMap((row) => causeOfChange(row, columns, writes) ?? []);
}

function sourcesOf(writes: TracedWrite[]): SourceLine[] {
  return writes.flatMap(({ source }) => source ?? []);
}

/** The statements behind the rows that a diff shows. A place may come more than once. */
export function blameDiff(diff: TableDiff, table: TracedTable): SourceLine[] {
  const writes = new Writes(table.writes);
  return sourcesOf(diff.rows.flatMap((row) => causesOf(row, diff, table, writes)));
}

/** Likewise for every row of a change. */
export function blameAll(table: TracedTable): SourceLine[] {
  const writes = new Writes(table.writes);
  return sourcesOf(table.change.rows.flatMap((row) => causeOfChange(row, [], writes) ?? []));
}
