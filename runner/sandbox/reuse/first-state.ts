// What a database holds before its first case, in a form that is quick to compare with what it holds later.
import type { Session } from '../../postgres/session.js';

/** What the planner knows of a table. */
export interface TableFigures {
  pages: number;
  /** Its size and its statistics, as one text. */
  figures: string;
}

export interface FirstState {
  /** By oid. */
  shapes: Map<string, TableFigures>;
  /** By name, for the catalogs and for the tables of one page. */
  fingerprints: Map<string, string>;
  /** By name, where the rows of each table of one page lie, as an array. */
  places: Map<string, string>;
  /** The schemas for temporary tables that building the template left, as an array. */
  temporarySchemas: string;
}

/** Each session that makes a temporary table leaves two such schemas behind. */
export const IS_TEMPORARY_SCHEMA = `nspname ~ '^pg_(toast_)?temp_'`;

/** Every write makes a new version of a row, so its place and its writer stand for its content. */
const ROW_VERSION = 'hashtidextended(ctid, hashint8extended(xmin::text::int8, 0))';

/** The flags of `pg_class` that are set in place. */
const CLASS_FLAGS = 'relhasindex::int + relhassubclass::int';

function fingerprintSql(name: string): string {
  const flags = name === 'pg_class' ? CLASS_FLAGS : '0';
  return `select count(*) || ' ' || coalesce(sum(${ROW_VERSION}) + sum(${flags}), 0) from only ${name}`;
}

/** By name. Two are equal if no row has come, gone or changed. */
export async function readFingerprints(cleaner: Session, names: string[]): Promise<Map<string, string>> {
  const answers = await Promise.all(names.map((name) => cleaner.query(fingerprintSql(name))));
  return new Map(names.map((name, index) => [name, answers[index]?.rows[0]?.[0] ?? '']));
}

async function readPlaces(cleaner: Session, name: string): Promise<[string, string]> {
  const { rows } = await cleaner.query(`select array(select ctid from only ${name})`);
  return [name, rows[0]?.[0] ?? ''];
}

const FIGURES = `concat_ws(' ', relpages, reltuples, relallvisible)`;

/** By oid, with the size that the files now have. */
export async function readShapes(cleaner: Session, oids: string[]): Promise<Map<string, TableFigures>> {
  const { rows } = await cleaner.query(`
    select oid, pg_relation_size(oid) / current_setting('block_size')::int, ${FIGURES}
    from pg_catalog.pg_class where oid = any ('{${oids.join(',')}}'::oid[])`);
  return new Map(rows.map(([oid, pages, figures]) => [oid ?? '', { pages: Number(pages), figures: figures ?? '' }]));
}

/** A template is vacuumed last of all, so `relpages` is exact, and no file need be opened. */
const TABLES = `
  select oid, oid::regclass, relpages, ${FIGURES}, relnamespace = 'pg_catalog'::regnamespace
  from pg_catalog.pg_class where relkind = 'r' and not relisshared`;

const TEMPORARY_SCHEMAS = `select array(select oid from pg_catalog.pg_namespace where ${IS_TEMPORARY_SCHEMA})`;

export async function readFirstState(cleaner: Session): Promise<FirstState> {
  const [tables, schemas] = await Promise.all([cleaner.query(TABLES), cleaner.query(TEMPORARY_SCHEMAS)]);
  const shapes = new Map<string, TableFigures>();
  const catalogs: string[] = [];
  const smallTables: string[] = [];
  for (const [oid, name, pages, figures, isCatalog] of tables.rows as [string, string, string, string, string][]) {
    shapes.set(oid, { pages: Number(pages), figures });
    if (isCatalog === 't') catalogs.push(name);
    else if (pages === '1') smallTables.push(name);
  }

  const [fingerprints, places] = await Promise.all([
    readFingerprints(cleaner, [...catalogs, ...smallTables]),
    Promise.all(smallTables.map((name) => readPlaces(cleaner, name))),
  ]);
  return { shapes, fingerprints, places: new Map(places), temporarySchemas: schemas.rows[0]?.[0] ?? '{}' };
}

/** What the server holds about this database outside it, and when its counters were last cleared. */
const SURROUNDINGS = `
  select concat_ws(' ',
    d.xmin,
    extract(epoch from pg_stat_get_db_stat_reset_time(d.oid)),
    array(select xmin::text from pg_catalog.pg_db_role_setting where setdatabase = d.oid order by 1),
    array(select xmin::text from pg_catalog.pg_shdescription where objoid = d.oid),
    array(select xmin::text from pg_catalog.pg_shseclabel where objoid = d.oid order by 1),
    array(select gid from pg_prepared_xact() where dbid = d.oid),
    array(select slot_name from pg_get_replication_slots() where datoid = d.oid),
    current_setting('track_counts'))
  from pg_catalog.pg_database d where datname = current_database()`;

export const PREPARE_SURROUNDINGS = `prepare goldstage_surroundings as ${SURROUNDINGS}`;

/** It changes with the database's own settings, grants and comment, and with a prepared transaction in it. */
export async function readSurroundings(cleaner: Session): Promise<string> {
  const { rows } = await cleaner.query('execute goldstage_surroundings');
  return rows[0]?.[0] ?? '';
}
