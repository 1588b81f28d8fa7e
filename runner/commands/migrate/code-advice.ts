import { readFileSync } from 'node:fs';
import type { FixtureFile } from '../../fixtures/fixture.js';
import type { Cell } from '../../model/dump.js';
import { shortName } from '../../postgres/find-table.js';
import { quoteText } from '../../sql/quote.js';
import { escapeRegExp } from '../../system/escape-regexp.js';
import { remember } from '../../system/remember.js';
import type { StoredRow } from '../upkeep/row-sets.js';
import type { ShapeTable, Succession } from '../upkeep/shape.js';
import type { CarriedRow } from './carry-rows.js';
import type { Defaults, Patched } from './patch-fixtures.js';

const MAX_ROWS = 20;
/** How many columns name a row of a table with no primary key. */
const NAMING_COLUMNS = 3;

const literal = (cell: Cell | undefined) => (cell == null ? 'NULL' : quoteText(cell));

/** File label → what to change by hand in it, for the .sql and .ts fixtures of one run. */
export function codeAdvice(run: Patched, code: FixtureFile[]): Map<string, string[]> {
  const advice = new Map<string, string[]>();
  const sources = code.map(({ label, path }) => ({ label, text: readFileSync(path, 'utf8').toLowerCase() }));
  for (const [id, old] of run.reshaping.old.tables) {
    const rows = run.coded.get(id) ?? [];
    const lines = tableAdvice(run, old, rows);
    if (lines.length === 0) continue;
    const tableName = wholeWord(old.table.name.toLowerCase());
    const naming = sources.filter(({ text }) => tableName.test(text));
    // A dataset may be imported, and a script may be compressed or write through a trigger.
    const isWrittenUnnamed = naming.length === 0 && rows.length > 0;
    const concerned = isWrittenUnnamed ? sources : naming;
    for (const { label } of concerned) remember(advice, label, () => []).push(...lines);
  }
  return advice;
}

function wholeWord(word: string): RegExp {
  return new RegExp(`(?<!\\w)${escapeRegExp(word)}(?!\\w)`);
}

function tableAdvice(run: Patched, { table }: ShapeTable, rows: CarriedRow[]): string[] {
  const succession = run.reshaping.successions.get(table.id);
  if (!succession) return [`remove the rows of ${shortName(table)}: the table is gone`];
  const defaults = run.defaults.get(succession.next.table.id) ?? [];
  return [...renamesAndDrops(succession), ...rowChanges(succession, rows, defaults)];
}

function renamesAndDrops({ old, next, sources }: Succession): string[] {
  const table = shortName(old.table);
  const lines: string[] = [];
  if (next.table.id !== old.table.id) lines.push(`rename the table ${table} to ${shortName(next.table)}`);
  for (const [from, { name }] of old.columns.entries()) {
    const newName = next.columns[sources.indexOf(from)]?.name;
    if (newName === undefined) lines.push(`remove the column ${table}.${name}`);
    else if (newName !== name) lines.push(`rename the column ${table}.${name} to ${newName}`);
  }
  return lines;
}

function rowChanges(succession: Succession, rows: CarriedRow[], defaults: Defaults): string[] {
  const { old } = succession;
  const lines = rows.flatMap(({ before, after }) => {
    const where = `${shortName(old.table)} where ${identify(old, before)}`;
    if (!after) return [`remove the row of ${where}`];
    const changes = cellChanges(succession, before, after, defaults);
    return changes.length > 0 ? [`in ${where}, set ${changes.join(', ')}`] : [];
  });
  if (lines.length <= MAX_ROWS) return lines;
  return [...lines.slice(0, MAX_ROWS), `and likewise ${lines.length - MAX_ROWS} more rows`];
}

function cellChanges({ next, sources }: Succession, before: StoredRow, after: StoredRow, defaults: Defaults): string[] {
  return next.columns.flatMap(({ name, filler }, to) => {
    const from = sources[to] ?? -1;
    const assignment = `${name} = ${literal(after[to])}`;
    const isNewColumn = from < 0;
    if (isNewColumn) {
      const fillsItself = after[to] === defaults[to] || filler === 'volatile';
      return fillsItself ? [] : [assignment];
    }
    return after[to] === before[from] ? [] : [`${assignment} (was ${literal(before[from])})`];
  });
}

function identify({ table, columns }: ShapeTable, row: StoredRow): string {
  const key = table.primaryKey ?? columns.slice(0, NAMING_COLUMNS).map(({ name }) => name);
  return columns
    .flatMap(({ name }, index) => (key.includes(name) ? [`${name} = ${literal(row[index])}`] : []))
    .join(' and ');
}
