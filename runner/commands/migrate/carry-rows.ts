import type { Cell } from '../../model/dump.js';
import { followRows, keyOn, type StoredRow, subtractRows } from '../upkeep/row-sets.js';
import type { Contents, SchemaShape, ShapeTable, Succession } from '../upkeep/shape.js';
import type { TracedFile } from './trace-files.js';

/** What the patch does to the tables, which is the same for every case. */
export interface Reshaping {
  old: SchemaShape;
  patched: SchemaShape;
  successions: Map<string, Succession>;
}

/** What the old schema held. */
export interface BeforePatch {
  old: SchemaShape;
  /** With no fixtures, with the table files only, and with all. Without code, the last two are one object. */
  empty: Contents;
  plain: Contents;
  full: Contents;
  traced: TracedFile[];
}

/** `before` has the old table's columns, and `after` the new one's. */
export interface CarriedRow {
  before: StoredRow;
  after: StoredRow | null;
  /** A file's row that a script went on to change or delete. */
  scripted?: boolean;
}

export interface CarriedFile extends TracedFile {
  /** Parallel to the file's rows. */
  rows: CarriedRow[];
}

/** The rows after the patch, by where they came from. */
export interface CarriedRows {
  files: CarriedFile[];
  /** By old table id: the rows that .sql and .ts fixtures made or changed. */
  coded: Map<string, CarriedRow[]>;
  /** The rest is by new table id. These came from the old schema. */
  seeded: Contents;
  /** The patch inserted these. */
  added: Contents;
}

/** What became of each row. One that was deleted has no entry. */
type Fates = Map<StoredRow, StoredRow>;
type ColumnPair = [from: number, to: number];

const allIndexes = ({ columns }: ShapeTable) => [...columns.keys()];

function keyIndexes({ table, columns }: ShapeTable): number[] {
  return columns.flatMap(({ name }, index) => (table.primaryKey?.includes(name) ? [index] : []));
}

function followThroughCode(table: ShapeTable, plainRows: StoredRow[], fullRows: StoredRow[]): Fates {
  const sameColumns = allIndexes(table).map((index): ColumnPair => [index, index]);
  return followRows(plainRows, fullRows, sameColumns, keyIndexes(table));
}

function followThroughPatch({ old, sources }: Succession, fullRows: StoredRow[], patchedRows: StoredRow[]): Fates {
  const surviving = sources.flatMap((from, to): ColumnPair[] => (from < 0 ? [] : [[from, to]]));
  return followRows(fullRows, patchedRows, surviving, keyIndexes(old));
}

/**
 * What a file is to hold for a row that it wrote as `before`, and that the scripts left as `loaded`. What a script did
 * to a file's row is the script's, and stays out of the file.
 */
function rowForFile(
  before: StoredRow,
  loaded: StoredRow | undefined,
  patchedAs: Fates,
  sources: number[],
): StoredRow | null {
  const patched = loaded ? patchedAs.get(loaded) : sources.map(() => null);
  if (!patched) return null;
  return patched.map((cell, to): Cell => {
    const from = sources[to] ?? -1;
    const isScripted = from >= 0 && before[from] !== loaded?.[from];
    return isScripted ? (before[from] ?? null) : cell;
  });
}

/** One table's share of `CarriedRows`. */
interface CarriedTable {
  ofFiles: CarriedRow[];
  coded: CarriedRow[];
  seeded: StoredRow[];
  added: StoredRow[];
}

function carryTable(
  table: ShapeTable,
  succession: Succession | undefined,
  { empty, plain, full }: BeforePatch,
  inFiles: Set<StoredRow>,
  patchedRows: StoredRow[],
): CarriedTable {
  const { id } = table.table;
  const plainRows = plain.get(id) ?? [];
  const fullRows = full.get(id) ?? [];
  const wholeRow = keyOn(allIndexes(table));
  const hasCode = plain !== full;
  const codedAs = hasCode ? followThroughCode(table, plainRows, fullRows) : undefined;
  const patchedAs: Fates = succession ? followThroughPatch(succession, fullRows, patchedRows) : new Map();

  const ofFiles: CarriedRow[] = [];
  const asWritten = new Set<StoredRow>();
  for (const before of plainRows.filter((row) => inFiles.has(row))) {
    const loaded = codedAs ? codedAs.get(before) : before;
    const scripted = !loaded || wholeRow(loaded) !== wholeRow(before);
    const after = rowForFile(before, loaded, patchedAs, succession?.sources ?? []);
    ofFiles.push({ before, after, scripted });
    if (!scripted) asWritten.add(loaded);
  }

  const others = fullRows.filter((row) => !asWritten.has(row));
  const fromCode = new Set(hasCode ? subtractRows(others, empty.get(id) ?? [], wholeRow) : []);
  const fromSchema = others.filter((row) => !fromCode.has(row));
  const survivors = new Set(patchedAs.values());
  return {
    ofFiles,
    coded: [...fromCode].map((before) => ({ before, after: patchedAs.get(before) ?? null })),
    seeded: fromSchema.map((row) => patchedAs.get(row)).filter((after) => after !== undefined),
    added: patchedRows.filter((row) => !survivors.has(row)),
  };
}

/** Tells where each row of `patched` came from. */
export function carryRows(reshaping: Reshaping, beforePatch: BeforePatch, patched: Contents): CarriedRows {
  const ofFiles = new Map<StoredRow, CarriedRow>();
  const coded: CarriedRows['coded'] = new Map();
  const seeded: Contents = new Map();
  const added: Contents = new Map(patched);
  const inFiles = new Set(beforePatch.traced.flatMap(({ loaded }) => loaded));

  for (const [id, table] of reshaping.old.tables) {
    const succession = reshaping.successions.get(id);
    const nextId = succession?.next.table.id;
    const patchedRows = nextId === undefined ? undefined : patched.get(nextId);
    const carried = carryTable(table, succession, beforePatch, inFiles, patchedRows ?? []);
    for (const row of carried.ofFiles) ofFiles.set(row.before, row);
    if (carried.coded.length > 0) coded.set(id, carried.coded);
    if (nextId === undefined) continue;
    seeded.set(nextId, carried.seeded);
    added.set(nextId, carried.added);
  }

  const rowsOf = ({ loaded }: TracedFile) => loaded.flatMap((row) => ofFiles.get(row) ?? []);
  const files = beforePatch.traced.map((file) => ({ ...file, rows: rowsOf(file) }));
  return { files, coded, seeded, added };
}
