import type { Rendered } from '../../dumps/render-dump.js';
import type { TableShape } from '../../dumps/shape-dump.js';
import { linesOf } from '../../dumps/stored-text.js';
import { formatLine, parseLine } from '../../dumps/table-line.js';
import { cellsAgree, type Tolerance } from '../../dumps/tolerance.js';
import { UUID_IN_TEXT } from '../../dumps/uuids.js';

/** What kind of values differ from one run to the next. */
export type ValueKind = 'uuid' | 'uuid in text' | 'time' | 'token' | 'other';

export interface VaryingColumn {
  /** A column, or a path into JSON. Null for a dump that is plain text. */
  name: string | null;
  causes: ValueKind[];
}

/** How two dumps of one name differ. */
export type Variance = { kind: 'values'; columns: VaryingColumn[] } | { kind: 'row order' } | { kind: 'shape' };

/** Each column or path, with all its values. */
type Values = Map<string, string[]>;

const TIME_OF_DAY = /\d\d:\d\d:\d\d(?:\.\d+)?/g;
/** Seconds or milliseconds since 1970, in this century's first half. */
const EPOCH_TIME = /\b(?:1[6-9]|2[0-4])\d{8}(?:\d{3})?(?:\.\d+)?\b/g;
const TOKEN = /^[\w+/=\\-]{6,}$/;

const byNumberOrText = new Intl.Collator('en', { numeric: true }).compare;

function sameInAnyOrder(one: string[], other: string[], tolerance?: Tolerance): boolean {
  if (one.length !== other.length) return false;
  const order = tolerance === undefined ? undefined : byNumberOrText;
  const sortedOther = other.toSorted(order);
  return one.toSorted(order).every((value, index) => cellsAgree(value, sortedOther[index] ?? '', tolerance));
}

function withoutUuids(text: string): string {
  return text.replaceAll(UUID_IN_TEXT, '');
}

function withoutTimes(text: string): string {
  return text.replaceAll(TIME_OF_DAY, '').replaceAll(EPOCH_TIME, '');
}

function isToken(value: string): boolean {
  return TOKEN.test(value) && Number.isNaN(Number(value));
}

function causesOf(one: string[], other: string[]): ValueKind[] {
  const explainedBy = (erase: (text: string) => string) => sameInAnyOrder(one.map(erase), other.map(erase));
  if (explainedBy(withoutUuids)) {
    const onlyUuids = one.every((value) => withoutUuids(value) === '');
    return [onlyUuids ? 'uuid' : 'uuid in text'];
  }
  if (explainedBy(withoutTimes)) return ['time'];
  if (explainedBy((text) => withoutTimes(withoutUuids(text)))) return ['uuid in text', 'time'];
  return [one.every(isToken) ? 'token' : 'other'];
}

function addLeaves(value: unknown, path: string, leaves: Values): void {
  if (Array.isArray(value)) {
    for (const item of value) addLeaves(item, path, leaves);
  } else if (typeof value === 'object' && value !== null) {
    for (const [key, item] of Object.entries(value)) addLeaves(item, path ? `${path}.${key}` : key, leaves);
  } else if (value !== null) {
    const known = leaves.get(path) ?? [];
    known.push(String(value));
    leaves.set(path, known);
  }
}

/** The values inside JSON objects and arrays, by path. Null if any text is something else. */
function leavesOf(texts: string[], column: string | null): Values | null {
  const leaves: Values = new Map();
  try {
    for (const text of texts) {
      const value: unknown = JSON.parse(text);
      if (typeof value !== 'object') return null;
      addLeaves(value, column ?? '', leaves);
    }
  } catch {
    return null;
  }
  return leaves.has('') ? null : leaves;
}

/** Null unless both sides are JSON with the same paths. */
function varyingPaths(column: string | null, one: string[], other: string[]): VaryingColumn[] | null {
  const ofOne = leavesOf(one, column);
  const ofOther = leavesOf(other, column);
  if (!ofOne || !ofOther || !sameInAnyOrder([...ofOne.keys()], [...ofOther.keys()])) return null;

  const varying: VaryingColumn[] = [];
  for (const [name, values] of ofOne) {
    const otherValues = ofOther.get(name) ?? [];
    if (sameInAnyOrder(values, otherValues)) continue;
    const causes = causesOf(values, otherValues).map((cause) => (cause === 'uuid' ? 'uuid in text' : cause));
    varying.push({ name, causes });
  }
  return varying.length > 0 ? varying : null;
}

function varyingIn(column: string | null, one: string[], other: string[]): VaryingColumn[] {
  return varyingPaths(column, one, other) ?? [{ name: column, causes: causesOf(one, other) }];
}

interface Table {
  shape: TableShape;
  rows: (string | null)[][];
}

/** The rows of all parts. Null unless each part is a table with the same columns. */
function tableIn({ text, parts }: Rendered): Table | null {
  const shape = parts[0]?.table;
  if (!shape) return null;
  const header = formatLine(shape.columns);
  const lines = linesOf(text);
  const rows: Table['rows'] = [];
  let start = 0;
  for (const part of parts) {
    if (!part.table || lines[start] !== header) return null;
    for (const line of lines.slice(start + 1, start + part.lines)) rows.push(parseLine(line) ?? []);
    start += part.lines;
  }
  return { shape, rows };
}

function valuesIn({ rows }: Table, column: number): string[] {
  return rows.flatMap((row) => row[column] ?? []);
}

function varianceOfTables(one: Table, other: Table): Variance {
  const { columns, tolerances } = one.shape;
  const sameColumns = formatLine(columns) === formatLine(other.shape.columns);
  if (!sameColumns || one.rows.length !== other.rows.length) return { kind: 'shape' };

  const varying = columns.flatMap((name, index) => {
    const values = valuesIn(one, index);
    const otherValues = valuesIn(other, index);
    if (sameInAnyOrder(values, otherValues, tolerances[index])) return [];
    return varyingIn(name, values, otherValues);
  });
  if (varying.length > 0) return { kind: 'values', columns: varying };

  const sameRows = sameInAnyOrder(one.rows.map(formatLine), other.rows.map(formatLine));
  return { kind: sameRows ? 'row order' : 'shape' };
}

/** Columns are compared as bags of values, since a column that varies may be the one that rows are sorted by. */
export function whatVaries(one: Rendered | undefined, other: Rendered | undefined): Variance {
  if (!one || !other) return { kind: 'shape' };
  const oneTable = tableIn(one);
  const otherTable = tableIn(other);
  if (oneTable && otherTable) return varianceOfTables(oneTable, otherTable);

  const byPath = varyingPaths(null, [one.text], [other.text]);
  if (byPath) return { kind: 'values', columns: byPath };

  const lines = linesOf(one.text);
  const otherLines = linesOf(other.text);
  if (lines.length !== otherLines.length || sameInAnyOrder(lines, otherLines)) return { kind: 'shape' };
  return { kind: 'values', columns: [{ name: null, causes: causesOf(lines, otherLines) }] };
}
