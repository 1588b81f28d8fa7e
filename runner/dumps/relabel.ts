import type { Cell } from './dump.js';
import { type Row, runsOf, sortRows } from './sort-rows.js';

/** The labels given so far in one case. */
export interface Labels {
  byValue: Map<string, string>;
  /** How many have been named after each column. */
  counts: Map<string, number>;
}

export function newLabels(): Labels {
  return { byValue: new Map(), counts: new Map() };
}

function labelOf(value: Cell, column: string, labels: Labels): Cell {
  if (value === null) return null;
  const known = labels.byValue.get(value);
  if (known !== undefined) return known;
  const number = (labels.counts.get(column) ?? 0) + 1;
  const label = `<${column} ${number}>`;
  labels.counts.set(column, number);
  labels.byValue.set(value, label);
  return label;
}

/** Replaces the cells of the `hidden` columns with labels, numbered in the rows' order. */
export function relabelRows(rows: readonly Row[], columns: string[], hidden: number[], labels: Labels): Row[] {
  return rows.map((row) =>
    row.map((cell, index) => (hidden.includes(index) ? labelOf(cell, columns[index] ?? '', labels) : cell)),
  );
}

/** For each value, a digest of the places where it occurs: something to sort by that does not depend on the value. */
function footprintsOf(runs: Row[][], hidden: number[]): Map<Cell, number> {
  const footprints = new Map<Cell, number>();
  runs.forEach((run, place) => {
    for (const column of hidden) {
      for (const row of run) {
        const value = row[column] ?? null;
        footprints.set(value, (Math.imul(footprints.get(value) ?? 1, 0x01000193) + place * 1601 + column) | 0);
      }
    }
  });
  return footprints;
}

/**
 * Sorts rows by their visible columns and relabels the `hidden` ones. Rows that tie come from the database in any
 * order, so they are ordered by the labels that their values already have, and else by where else the values occur.
 */
export function sortAndRelabel(rows: readonly Row[], columns: string[], hidden: number[], labels: Labels): Row[] {
  const visible = [...columns.keys()].filter((index) => !hidden.includes(index));
  const runs = [...runsOf(sortRows(rows, visible), visible)];
  const footprints = footprintsOf(runs.length < rows.length ? runs : [], hidden);
  const rank = (value: Cell) => (value === null ? null : (labels.byValue.get(value) ?? `~${footprints.get(value)}`));
  // A shorter label first, so that <token 9> comes before <token 10>.
  const byLabel = (label: Cell) => label && `${String(label.length).padStart(4, '0')}${label}`;
  const sortBy = (run: Row[], keyOf: (cell: Cell) => Cell) => {
    const keyed = run.map((row) =>
      Object.assign(
        hidden.map((column) => keyOf(row[column] ?? null)),
        { row },
      ),
    );
    return sortRows(keyed, [...hidden.keys()]).map(({ row }) => row);
  };
  return runs.flatMap((run) => {
    if (run.length === 1) return relabelRows(run, columns, hidden, labels);
    return sortBy(relabelRows(sortBy(run, rank), columns, hidden, labels), byLabel);
  });
}
