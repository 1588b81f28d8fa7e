import type { Cell } from '../model/dump.js';
import { type HiddenValue, hiddenIn, joinPieces, type Pieces } from './hidden-text.js';
import type { ShapedDump, ShapedTable } from './shape-dump.js';
import { type DumpRow, runsOf, sortedIndexes } from './sort-rows.js';

/** Rows that the sort could not tell apart, which a database returns in any order. */
type Tie = DumpRow[];

/** The hidden values of the rows of a tie, or of a text: a list for each row. */
type TiedValues = Cell[][];

interface Label {
  text: string;
  /** Among all the labels of the case. */
  order: number;
}

interface Labelling {
  labels: Map<string, Label>;
  /** How many labels have each name. */
  counts: Map<string, number>;
  trails: Map<Cell, string>;
}

/** Of one width, so that such numbers sort as text. */
function sortable(number: number): string {
  return number.toString(36).padStart(6, '0');
}

function tiesOf({ shape, rows, hidden }: ShapedTable): Tie[] {
  if (shape.ordered) return rows.map((row) => [row]);
  const visible = [...shape.columns.keys()].filter((column) => !hidden.includes(column));
  return [...runsOf(rows, visible)];
}

function valuesIn(pieces: Pieces): string[] {
  return hiddenIn(pieces).map(({ value }) => value);
}

function hiddenValuesOf(row: DumpRow, { hidden, cutCells }: ShapedTable): Cell[] {
  const whole = hidden.map((column) => row[column] ?? null);
  const cut = cutCells.get(row);
  if (!cut) return whole;
  return [...whole, ...[...cut.values()].flatMap(valuesIn)];
}

function* tiedValuesOf(tied: Map<ShapedDump, Tie[]>): Generator<TiedValues> {
  for (const [dump, ties] of tied) {
    if (dump.kind === 'text') {
      yield [valuesIn(dump.cut ?? [])];
      continue;
    }
    for (const tie of ties) yield tie.map((row) => hiddenValuesOf(row, dump));
  }
}

/** For each value, the places in the case where it occurs: something to sort by that does not depend on the value. */
function trailsOf(tied: Map<ShapedDump, Tie[]>): Map<Cell, string> {
  const trails = new Map<Cell, string>();
  const someRowsTie = [...tied.values()].some((ties) => ties.some((tie) => tie.length > 1));
  if (!someRowsTie) return trails;

  let places = 0;
  for (const rows of tiedValuesOf(tied)) {
    const [firstRow = []] = rows;
    for (const position of firstRow.keys()) {
      const place = sortable(places++);
      for (const values of rows) {
        const value = values[position] ?? null;
        const trail = trails.get(value) ?? '';
        trails.set(value, trail + place);
      }
    }
  }
  return trails;
}

/** A number for a value that has a label, else text, which sorts after numbers. */
function rankOf(value: Cell, { labels, trails }: Labelling): Cell {
  if (value === null) return null;
  const label = labels.get(value);
  if (label) return String(label.order);
  return `~${trails.get(value)}~`;
}

function sortTie(tie: Tie, table: ShapedTable, labelling: Labelling): Tie {
  const ranks = tie.map((row) => hiddenValuesOf(row, table).map((value) => rankOf(value, labelling)));
  const [firstRanks = []] = ranks;
  const order = sortedIndexes(ranks, [...firstRanks.keys()]);
  return order.map((index) => tie[index] as DumpRow);
}

function labelFor({ value, name }: HiddenValue, { labels, counts }: Labelling): string {
  const known = labels.get(value);
  if (known) return known.text;

  const number = (counts.get(name) ?? 0) + 1;
  const text = `<${name} ${number}>`;
  counts.set(name, number);
  labels.set(value, { text, order: labels.size });
  return text;
}

function relabelPieces(pieces: Pieces, labelling: Labelling): string {
  return joinPieces(pieces, (hidden) => labelFor(hidden, labelling));
}

function relabelRow(row: DumpRow, { hidden, shape, cutCells }: ShapedTable, labelling: Labelling): DumpRow {
  const cut = cutCells.get(row);
  return row.map((cell, column) => {
    const pieces = cut?.get(column);
    if (pieces) return relabelPieces(pieces, labelling);
    if (cell === null || !hidden.includes(column)) return cell;
    return labelFor({ value: cell, name: shape.columns[column] ?? '' }, labelling);
  });
}

function relabelTie(tie: Tie, table: ShapedTable, labelling: Labelling): DumpRow[] {
  const relabel = (row: DumpRow) => relabelRow(row, table, labelling);
  if (tie.length === 1) return tie.map(relabel);

  const byTrails = sortTie(tie, table, labelling);
  // Values with equal trails may be interleaved; once they have labels, a second sort brings each one's rows together.
  for (const row of byTrails) relabel(row);
  const byLabels = sortTie(byTrails, table, labelling);
  return byLabels.map(relabel);
}

function needsLabels(dump: ShapedDump): boolean {
  if (dump.kind === 'text') return dump.cut !== undefined;
  return dump.hidden.length > 0 || dump.cutCells.size > 0;
}

/**
 * Replaces the hidden values in all the dumps of one case with labels, numbered in the order of the rows. Among rows
 * that tie, values with a label come first, and then new values in the order of where they occur next. Returns the
 * names of the labels.
 */
export function relabelDumps(dumps: readonly ShapedDump[]): string[] {
  const tied = new Map<ShapedDump, Tie[]>();
  for (const dump of dumps.filter(needsLabels)) tied.set(dump, dump.kind === 'table' ? tiesOf(dump) : []);

  const labelling: Labelling = { labels: new Map(), counts: new Map(), trails: trailsOf(tied) };
  for (const [dump, ties] of tied) {
    if (dump.kind === 'text') dump.text = relabelPieces(dump.cut ?? [], labelling);
    else dump.rows = ties.flatMap((tie) => relabelTie(tie, dump, labelling));
  }
  return [...labelling.counts.keys()];
}
