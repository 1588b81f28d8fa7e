import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { FLYWAY } from './flyway.js';
import { compareAsText, compareNaturally, type MigrationFile, type MigrationTool, sortedByKey } from './migration.js';
import { YOYO } from './yoyo.js';

/** A date, perhaps with dashes, or the zeros of a first migration. A counter could be anybody's. */
const STARTS_WITH_DATE = /^(?:\d{4}-?\d\d-?\d\d|0+_)/;
const MYBATIS_SPECIAL = new Set(['bootstrap.sql', 'onabort.sql']);
const UTC_STAMP = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})(?!\d)/;

const fileOf = ({ name }: MigrationFile) => basename(name);
const folderOf = ({ path }: MigrationFile) => basename(dirname(path));
const byFileName = (migrations: MigrationFile[]) => sortedByKey(migrations, fileOf, compareAsText);
const naturally = (migrations: MigrationFile[]) => migrations;

function allHold(mark: RegExp): MigrationTool['owns'] {
  return ({ migrations }) => migrations.every((migration) => mark.test(migration.text()));
}

function allNamed(pattern: RegExp): MigrationTool['owns'] {
  return ({ migrations }) => migrations.every((migration) => pattern.test(fileOf(migration)));
}

/** Whether each migration is `file` in a folder of its own, and either a date or one of `proofs` beside it says whose. */
function allInFolders(file: string, proofs: string[]): MigrationTool['owns'] {
  return ({ migrations }) => {
    if (!migrations.every((migration) => fileOf(migration) === file)) return false;
    const parents = new Set(migrations.map(({ path }) => dirname(dirname(path))));
    // Of several modules' folders, each is migrated by itself.
    if (parents.size > 1) return false;
    const [parent = ''] = parents;
    if (proofs.some((proof) => existsSync(join(parent, proof)))) return true;
    return migrations.every((migration) => STARTS_WITH_DATE.test(folderOf(migration)));
  };
}

function dieselVersion(migration: MigrationFile): string {
  const [version = ''] = folderOf(migration).split('_');
  return version.replaceAll('-', '');
}

/** node-pg-migrate writes either milliseconds or a UTC time, and orders a mix of the two by time. */
function withMilliseconds({ name }: MigrationFile): string {
  return name.replace(UTC_STAMP, (stamp) => String(Date.parse(stamp.replace(UTC_STAMP, '$1-$2-$3T$4:$5:$6.$7Z'))));
}

/** sql-migrate goes by the leading number, and by text among equal numbers and where there is none. */
function byNumberThenText(migrations: MigrationFile[]): MigrationFile[] {
  const byText = sortedByKey(migrations, ({ name }) => name, compareAsText);
  const numberOf = ({ name }: MigrationFile) => /^\d+/.exec(name)?.[0] ?? 'none';
  const isFlat = migrations.every(({ name }) => !name.includes('/'));
  return isFlat ? sortedByKey(byText, numberOf, compareNaturally) : migrations;
}

/** Text order within each folder. A glob may span the folders of several modules, which are migrated one by one. */
function byFolderThenFileName(migrations: MigrationFile[]): MigrationFile[] {
  return sortedByKey(byFileName(migrations), ({ name }) => dirname(name), compareNaturally);
}

export const MYBATIS: MigrationTool = {
  name: 'MyBatis',
  owns({ migrations }) {
    const changes = migrations.filter((migration) => !MYBATIS_SPECIAL.has(migration.name));
    const isMarked = (change: MigrationFile) => /^\d/.test(change.name) && /^[ \t]*--[ \t]*\/\//m.test(change.text());
    return changes.length > 0 && changes.every(isMarked);
  },
  order: (migrations) => [
    ...migrations.filter(({ name }) => name === 'bootstrap.sql'),
    ...migrations.filter(({ name }) => !MYBATIS_SPECIAL.has(name)),
  ],
};

const isSupabaseMigration = ({ name }: MigrationFile) => /^\d+_[^/]*\.sql$/.test(name);

export const SUPABASE: MigrationTool = {
  name: 'Supabase',
  owns: ({ dir, migrations }) => dir.endsWith(join('supabase', 'migrations')) && migrations.some(isSupabaseMigration),
  order: (migrations) => byFileName(migrations.filter(isSupabaseMigration)),
};

/** The first that owns a folder orders it. */
export const MIGRATION_TOOLS: MigrationTool[] = [
  FLYWAY,
  {
    name: 'Prisma',
    owns: allInFolders('migration.sql', ['migration_lock.toml']),
    order: (migrations) => sortedByKey(migrations, folderOf, new Intl.Collator('en').compare),
  },
  {
    name: 'Diesel',
    owns: allInFolders('up.sql', ['00000000000000_diesel_initial_setup', '.diesel_lock', '../diesel.toml']),
    order: (migrations) => sortedByKey(migrations, dieselVersion, compareAsText),
  },
  { name: 'golang-migrate', owns: allNamed(/^\d+_.*\.up\.\w+$/), order: naturally },
  { name: 'Postgrator', owns: allNamed(/^\d+\.do\./), order: naturally },
  { name: 'dbmate', owns: allHold(/^--\s*migrate:up\b/m), order: byFolderThenFileName },
  { name: 'goose', owns: allHold(/^--\s*\+goose\s+up\b/im), order: naturally },
  { name: 'sql-migrate', owns: allHold(/^--\s*\+migrate\s+up\b/im), order: byNumberThenText },
  {
    name: 'node-pg-migrate',
    owns: allHold(/^\s*--[\s-]*up\s+migration/im),
    order: (migrations) => sortedByKey(migrations, withMilliseconds, compareNaturally),
  },
  { name: 'tern', owns: allHold(/^-+ create above \/ drop below -+/m), order: naturally },
  { name: 'Play', owns: allHold(/^(?:--|#).*!Ups/m), order: naturally },
  MYBATIS,
  SUPABASE,
  YOYO,
];
