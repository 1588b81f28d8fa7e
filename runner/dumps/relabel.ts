import type { Cell } from './dump.js';
import type { ShapedTable } from './shape-dump.js';
import { type Row, runsOf, sortRows } from './sort-rows.js';

/** Of one width, so that such numbers sort as text. */
const sortable = (number: number) => number.toString(36).padStart(6, '0');

/** Rows that the sort could not tell apart, which a database returns in any order. */
function tiesOf({ shape, rows, hidden }: ShapedTable): Row[][] {
  const visible = [...shape.columns.keys()].filter((column) => !hidden.includes(column));
  return shape.ordered ? rows.map((row) => [row]) : [...runsOf(rows, visible)];
}

/** For each value, the places in the case where it occurs: something to sort by that does not depend on the value. */
function trailsOf(tables: { hidden: number[]; ties: Row[][] }[]): Map<Cell, string> {
  const trails = new Map<Cell, string>();
  if (tables.every(({ ties }) => ties.every((tie) => tie.length === 1))) return trails;
  let places = 0;
  for (const { hidden, ties } of tables) {
    for (const tie of ties) {
      for (const column of hidden) {
        const place = sortable(places++);
        for (const { [column]: value = null } of tie) trails.set(value, (trails.get(value) ?? '') + place);
      }
    }
  }
  return trails;
}

function sortTie(tie: Row[], hidden: number[], rankOf: (value: string) => string): Row[] {
  if (tie.length === 1) return tie;
  const ranks = (row: Row) => hidden.map((column) => (typeof row[column] === 'string' ? rankOf(row[column]) : null));
  const ranked = tie.map((row) => Object.assign(ranks(row), { row }));
  return sortRows(ranked, [...hidden.keys()]).map(({ row }) => row);
}

/**
 * Replaces the hidden cells of all the tables of one case with labels, numbered in the order of the rows. Among rows
 * that tie, values with a label come first, and then new values in the order of where they occur next.
 */
export function relabelTables(tables: readonly ShapedTable[]): void {
  const tied = tables.map((table) => ({ table, hidden: table.hidden, ties: tiesOf(table) }));
  const trails = trailsOf(tied);
  const labels = new Map<string, { text: string; order: number }>();
  const counts = new Map<string, number>();

  const labelOf = (value: string, column: string) => {
    let label = labels.get(value);
    if (!label) {
      counts.set(column, (counts.get(column) ?? 0) + 1);
      label = { text: `<${column} ${counts.get(column)}>`, order: labels.size };
      labels.set(value, label);
    }
    return label.text;
  };
  const rankOf = (value: string) => String(labels.get(value)?.order ?? `~${trails.get(value)}~`);

  for (const { table, hidden, ties } of tied) {
    const relabel = (row: Row) =>
      row.map((cell, at) =>
        cell !== null && hidden.includes(at) ? labelOf(cell, table.shape.columns[at] ?? '') : cell,
      );
    table.rows = ties.flatMap((tie) => {
      const sorted = sortTie(tie, hidden, rankOf);
      // Values with equal trails may be interleaved; once they have labels, a second sort brings each one's rows together.
      if (tie.length > 1) sorted.forEach(relabel);
      return sortTie(sorted, hidden, rankOf).map(relabel);
    });
  }
}
