import { stageNameProblem } from '../../dumps/stage-name.js';
import type { TableDump } from '../../model/dump.js';
import type { Catalog } from '../../postgres/catalog.js';
import { findTable, nameParts, tablesNamedLike } from '../../postgres/find-table.js';
import type { TableDescription, TableSnapshot } from '../../sandbox/following/events.js';
import { groupBy } from '../../system/group-by.js';
import { percentEncode } from '../../system/percent-encode.js';
import { netChange } from './net-change.js';
import type { TableLife } from './table-log.js';

const TEMPORARY_SCHEMA = 'pg_temp';
const UNFIT_FOR_FILE_NAME = /[<>:"/\\|?*%\p{Cc}]|^[.\s]|[.\s]$/gu;

/** The net change under one name. A table that the run drops and makes anew is the same table to a reader. */
export interface TableChange {
  table: TableDescription;
  /** The oids of the tables that have had the name. */
  roots: string[];
  stage: string;
  dump: TableDump;
  /** When it was first written. */
  at: bigint;
}

export function schemaOf({ temporary, schema }: TableDescription): string {
  return temporary ? TEMPORARY_SCHEMA : schema;
}

function needsSchema(table: TableDescription, catalog: Catalog): boolean {
  const visible = tablesNamedLike(catalog, table.name).find((other) => other.visible && other.name === table.name);
  if (visible) return visible.schema !== table.schema;
  return !table.temporary && !table.onSearchPath;
}

/** The user cannot rename such a stage, so what no file may be called is escaped. */
function portable(name: string): string {
  if (stageNameProblem(name) === null) return name;
  const escaped = name.replace(UNFIT_FOR_FILE_NAME, percentEncode);
  return escaped === name ? percentEncode(name.slice(0, 1)) + name.slice(1) : escaped;
}

export function stageOf(table: TableDescription, catalog: Catalog): string {
  return portable(needsSchema(table, catalog) ? `${schemaOf(table)}.${table.name}` : table.name);
}

/** Whether a name in a suite means this table. The schema's own table comes before one that the run has made. */
export function isNamed(table: TableDescription, written: string, catalog: Catalog): boolean {
  const readings = [[written], written.split('.'), nameParts(written) ?? []];
  const spelt = readings.filter((parts) => parts.at(-1) === table.name);
  if (spelt.some((parts) => parts.length === 2 && parts[0] === schemaOf(table))) return true;
  const lookup = findTable(catalog, written);
  if (lookup.kind === 'found') return lookup.table.schema === table.schema && lookup.table.name === table.name;
  return spelt.some((parts) => parts.length === 1);
}

/** A table that was there before the run and is dropped goes by its old name, which another may have taken over. */
function namedAs({ table, first, fate }: TableLife): TableDescription {
  return fate === 'dropped' && first ? first.table : table;
}

function fullName(table: TableDescription): string {
  return JSON.stringify([schemaOf(table), table.name]);
}

function namesOf({ table, first }: TableLife): string[] {
  return [table, first?.table ?? table].map(fullName);
}

/**
 * Where a renamed table makes way for another, or takes another's place, a reader follows the names: its first rows
 * belong to its old name, and its last rows to its new one.
 */
function splitIfSwapped(life: TableLife, lives: TableLife[]): TableLife[] {
  const { first, table, fate } = life;
  const wasRenamed = first !== undefined && fate === 'there' && fullName(first.table) !== fullName(table);
  if (!wasRenamed) return [life];

  const names = namesOf(life);
  const sharesName = lives.some((other) => other !== life && namesOf(other).some((name) => names.includes(name)));
  if (!sharesName) return [life];
  return [
    { ...life, table: first.table, last: undefined, vanished: [], fate: 'dropped' },
    { ...life, first: undefined, vanished: [] },
  ];
}

function keepsVanishedRows({ table, first }: TableLife): boolean {
  return table.temporary || !first;
}

function rowsAfter(life: TableLife): TableSnapshot[] {
  const vanished = keepsVanishedRows(life) ? life.vanished : [];
  return life.last && life.fate === 'there' ? [...vanished, life.last] : vanished;
}

/** Whether a temporary table has gone in a way that left no chance to read it. */
export function wasMissed({ table, last, vanished, fate }: TableLife): boolean {
  return table.temporary && fate === 'there' && !last && vanished.length === 0;
}

function earliest(times: bigint[]): bigint | undefined {
  return times.reduce<bigint | undefined>(
    (least, time) => (least === undefined || time < least ? time : least),
    undefined,
  );
}

function changeOf(lives: TableLife[], stage: string): TableChange {
  const latest = (lives.findLast(({ last }) => last) ?? lives.at(-1)) as TableLife;
  const before = lives.flatMap(({ first }) => first ?? []);
  const dump = netChange({ table: latest.table, before, after: lives.flatMap(rowsAfter) });
  const writtenAt = earliest(lives.flatMap((life) => life.writtenAt ?? []));
  const roots = lives.map(({ table }) => table.oid);
  return { table: namedAs(latest), roots, stage, dump, at: writtenAt ?? latest.metAt };
}

/** One for each of the wanted tables that the run has touched, also if its rows are as they were. */
export function tableChanges(
  lives: TableLife[],
  catalog: Catalog,
  isWanted: (table: TableDescription) => boolean,
): TableChange[] {
  const byName = lives.flatMap((life) => splitIfSwapped(life, lives));
  const known = byName.filter((life) => life.fate !== 'attached' && !wasMissed(life) && isWanted(namedAs(life)));
  const byStage = groupBy(known, (life) => stageOf(namedAs(life), catalog));
  return Array.from(byStage, ([stage, namesakes]) => changeOf(namesakes, stage));
}
