import { SetupError } from '../errors.js';
import type { CompareOptions } from '../suite/definition.js';
import type { Dump, TableDump } from './dump.js';
import { MAX_DUMP_LENGTH, TOO_LARGE } from './limits.js';
import { type Labels, relabelRows, sortAndRelabel } from './relabel.js';
import { type Row, sortRows } from './sort-rows.js';
import { countLines, storedText } from './stored-text.js';
import { formatLine } from './table-line.js';
import type { Tolerance } from './tolerance.js';

export interface TableShape {
  columns: string[];
  ordered: boolean;
  key: readonly string[];
  /** By column index. */
  tolerances: (Tolerance | undefined)[];
}

export interface Part {
  /** A table's header counts. */
  lines: number;
  /** Null for text. */
  table: TableShape | null;
}

/** A dump after its `compare` options: the text of its file, and what is needed to read that text again. */
export interface Rendered {
  text: string;
  parts: Part[];
}

const LINES_PER_CHUNK = 4096;

function scrubbed(text: string, scrub: CompareOptions['scrub'] = []): string {
  let result = text;
  for (const [pattern, replacement] of scrub) {
    if (typeof pattern !== 'string') pattern.lastIndex = 0;
    result =
      typeof pattern === 'string' ? result.replaceAll(pattern, replacement) : result.replace(pattern, replacement);
  }
  return result;
}

function shapeOf(dump: TableDump, { omit = [], ordered, key = [], tolerance = {} }: CompareOptions): TableShape {
  const columns = dump.columns.filter((column) => !omit.includes(column));
  const tolerances = columns.map((column) => (Object.hasOwn(tolerance, column) ? tolerance[column] : undefined));
  return { columns, ordered: ordered ?? dump.source === 'code', key, tolerances };
}

function rowsOf(dump: TableDump, { columns, ordered }: TableShape, options: CompareOptions, labels: Labels) {
  const { omit = [], relabel = [], scrub = [] } = options;
  const hidden = [...columns.keys()].filter((index) => relabel.includes(columns[index] ?? ''));
  let rows: readonly Row[] = dump.rows;
  if (columns.length < dump.columns.length) {
    const kept = dump.columns.map((column) => !omit.includes(column));
    rows = rows.map((row) => row.filter((_, index) => kept[index]));
  }
  // Values to be relabelled are not scrubbed, which could make two of them one.
  if (scrub.length > 0) {
    rows = rows.map((row) =>
      row.map((cell, at) => (cell === null || hidden.includes(at) ? cell : scrubbed(cell, scrub))),
    );
  }
  if (hidden.length > 0) return (ordered ? relabelRows : sortAndRelabel)(rows, columns, hidden, labels);
  return ordered ? rows : sortRows(rows, [...columns.keys()]);
}

/** Renders the parts of one stage or result, one after another. `name` is for the error when they are too large. */
export function renderDump(name: string, dumps: readonly Dump[], options: CompareOptions, labels: Labels): Rendered {
  const chunks: string[] = [];
  let length = 0;
  const append = (chunk: string) => {
    length += chunk.length;
    if (length > MAX_DUMP_LENGTH) throw new SetupError(`The dump of "${name}" ${TOO_LARGE}.`);
    chunks.push(chunk);
  };
  const parts = dumps.map((dump): Part => {
    if (dump.kind === 'text') {
      const text = storedText(options.scrub ? scrubbed(dump.text.replaceAll('\r\n', '\n'), options.scrub) : dump.text);
      append(text);
      return { lines: countLines(text), table: null };
    }
    const table = shapeOf(dump, options);
    const rows = rowsOf(dump, table, options, labels);
    append(`${formatLine(table.columns)}\n`);
    for (let start = 0; start < rows.length; start += LINES_PER_CHUNK) {
      const lines = rows.slice(start, start + LINES_PER_CHUNK).map(formatLine);
      append(`${lines.join('\n')}\n`);
    }
    return { lines: rows.length + 1, table };
  });
  return { text: chunks.join(''), parts };
}
