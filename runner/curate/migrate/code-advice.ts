import { readFileSync } from 'node:fs';
import type { Cell } from '../../dumps/dump.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { shortName } from '../../postgres/find-table.js';
import { quoteText } from '../../sql/quote.js';
import type { ShapeTable, Succession } from '../shape.js';
import type { CarriedRow, Patched } from './patch-fixtures.js';

const MAX_ROWS = 20;

const literal = (cell: Cell | undefined) => (cell == null ? 'NULL' : quoteText(cell));

/** File label → what to change by hand in it, for the .sql and .ts fixtures of one run. */
export function codeAdvice(run: Patched, code: FixtureFile[]): Map<string, string[]> {
  const advice = new Map<string, string[]>();
  const words = code.map(({ path }) => readFileSync(path, 'utf8').toLowerCase());
  for (const [id, old] of run.reshaping.old.tables) {
    const rows = run.coded.get(id) ?? [];
    const name = new RegExp(`(?<!\\w)${old.table.name.toLowerCase().replace(/\W/g, '\\$&')}(?!\\w)`);
    const naming = code.filter((_, index) => name.test(words[index] ?? ''));
    // A dataset may be imported, and a script may be compressed or write through a trigger.
    const files = naming.length === 0 && rows.length > 0 ? code : naming;
    const succession = run.reshaping.successions.get(id);
    const lines = succession
      ? [
          ...renamesAndDrops(succession),
          ...rowChanges(succession, rows, run.defaults.get(succession.next.table.id) ?? []),
        ]
      : [`remove the rows of ${shortName(old.table)}: the table is gone`];
    if (lines.length > 0) for (const { label } of files) advice.set(label, [...(advice.get(label) ?? []), ...lines]);
  }
  return advice;
}

function renamesAndDrops({ old, next, sources }: Succession): string[] {
  const table = shortName(old.table);
  const columns = old.columns.flatMap(({ name }, from) => {
    const renamed = next.columns[sources.indexOf(from)]?.name;
    if (renamed === undefined) return [`remove the column ${table}.${name}`];
    return renamed === name ? [] : [`rename the column ${table}.${name} to ${renamed}`];
  });
  return next.table.id === old.table.id
    ? columns
    : [`rename the table ${table} to ${shortName(next.table)}`, ...columns];
}

function rowChanges({ old, next, sources }: Succession, rows: CarriedRow[], defaults: (Cell | undefined)[]): string[] {
  const lines = rows.flatMap(({ before, after }) => {
    const where = `${shortName(old.table)} where ${identify(old, before)}`;
    if (!after) return [`remove the row of ${where}`];
    const changes = next.columns.flatMap(({ name, filler }, to) => {
      const from = sources[to] ?? -1;
      const implied = from < 0 ? after[to] === defaults[to] || filler === 'volatile' : after[to] === before[from];
      return implied ? [] : [`${name} = ${literal(after[to])}${from < 0 ? '' : ` (was ${literal(before[from])})`}`];
    });
    return changes.length > 0 ? [`in ${where}, set ${changes.join(', ')}`] : [];
  });
  return lines.length > MAX_ROWS
    ? [...lines.slice(0, MAX_ROWS), `and likewise ${lines.length - MAX_ROWS} more rows`]
    : lines;
}

function identify({ table, columns }: ShapeTable, row: Cell[]): string {
  const key = table.primaryKey ?? columns.slice(0, 3).map(({ name }) => name);
  return columns
    .flatMap(({ name }, index) => (key.includes(name) ? [`${name} = ${literal(row[index])}`] : []))
    .join(' and ');
}
