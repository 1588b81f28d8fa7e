// TRUNCATE would be simpler, but it rewrites the catalog, and takes along every table that refers to the one named.
import { isDeepStrictEqual } from 'node:util';
import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';
import { withoutEventTriggers } from '../event-triggers.js';
import { cleaningStatements, type Wear } from '../reset.js';
import { type FirstState, IS_TEMPORARY_SCHEMA, readFingerprints, readShapes } from './first-state.js';
import type { Written } from './writes.js';

/** An empty table can be emptied again, and one of a single page can lose the rows that were added. */
function canRestore(written: Written, { shapes }: FirstState): boolean {
  if (written.analyzed || written.kind === 'other') return false;
  if (written.kind !== 'table') return true;
  if (written.reactsToDelete) return false;
  const pages = shapes.get(written.oid)?.pages;
  return pages === 0 || (pages === 1 && !written.hasSpecialIndex);
}

async function matchFirstState(cleaner: Session, relations: Written[], first: FirstState): Promise<boolean> {
  const names = relations.map(({ name }) => name);
  const found = await readFingerprints(cleaner, names);
  return names.every((name) => found.get(name) === first.fingerprints.get(name));
}

function dropTemporarySchemasSql({ temporarySchemas }: FirstState): string {
  return `
    do $$
    declare
      name text;
    begin
      for name in
        select nspname from pg_catalog.pg_namespace where ${IS_TEMPORARY_SCHEMA} and oid <> all ('${temporarySchemas}')
      loop
        execute format('drop schema %I', name);
      end loop;
    end $$`;
}

/** Whether what was written to the catalogs is gone again, as a temporary table or a rolled-back change is. */
async function catalogsAreAsBefore(cleaner: Session, catalogs: Written[], first: FirstState): Promise<boolean> {
  const madeSchemas = catalogs.some(({ name }) => name === 'pg_namespace');
  if (madeSchemas) await cleaner.query(withoutEventTriggers(cleaner, dropTemporarySchemasSql(first)));
  return matchFirstState(cleaner, catalogs, first);
}

function deleteSql({ name }: Written, { places }: FirstState): string {
  const kept = places.get(name);
  if (kept === undefined) return `delete from only ${name}`;
  return `delete from only ${name} where ctid <> all (${quoteText(kept)})`;
}

function wearOf(tables: Written[], catalogs: Written[]): Wear {
  const written = [...tables, ...catalogs];
  return {
    tables: written.map(({ name }) => name),
    toasted: written.some(({ toasted }) => toasted),
    indexes: tables.flatMap(({ wornIndexes }) => wornIndexes),
  };
}

/** Another session's snapshot, for one, can keep a vacuum from doing its work. */
async function tablesAreAsBefore(cleaner: Session, tables: Written[], first: FirstState): Promise<boolean> {
  const oids = tables.map(({ oid }) => oid);
  const seeded = tables.filter(({ name }) => first.places.has(name));
  const [shapes, holdSameRows] = await Promise.all([
    readShapes(cleaner, oids),
    matchFirstState(cleaner, seeded, first),
  ]);
  return holdSameRows && oids.every((oid) => isDeepStrictEqual(shapes.get(oid), first.shapes.get(oid)));
}

/** Rebuilding an index writes a new version of its row. */
async function noteRebuiltIndexes(cleaner: Session, first: FirstState): Promise<void> {
  const [, renewed] = await Promise.all([
    cleaner.query('vacuum pg_catalog.pg_class'),
    readFingerprints(cleaner, ['pg_class', 'pg_index']),
  ]);
  for (const [name, fingerprint] of renewed) first.fingerprints.set(name, fingerprint);
}

/** Undoes the writes, and tells whether the database is then as in its first state. May reject with a SqlError. */
export async function restore(cleaner: Session, writes: Written[], first: FirstState): Promise<boolean> {
  if (!writes.every((written) => canRestore(written, first))) return false;
  const catalogs = writes.filter(({ kind }) => kind === 'catalog');
  const tables = writes.filter(({ kind }) => kind === 'table');
  const sequences = writes.filter(({ kind }) => kind === 'sequence').map(({ oid }) => oid);
  if (!(await catalogsAreAsBefore(cleaner, catalogs, first))) return false;

  const windBack = `select _goldstage.wind_back('{${sequences.join(',')}}')`;
  const undo = [...tables.map((table) => deleteSql(table, first)), windBack].join(';');
  const statements = [undo, ...cleaningStatements(cleaner, wearOf(tables, catalogs))];
  const [, isClean] = await Promise.all([
    Promise.all(statements.map((sql) => cleaner.query(sql))),
    tablesAreAsBefore(cleaner, tables, first),
  ]);

  const rebuiltIndexes = tables.some(({ wornIndexes }) => wornIndexes.length > 0);
  if (isClean && rebuiltIndexes) await noteRebuiltIndexes(cleaner, first);
  return isClean;
}
