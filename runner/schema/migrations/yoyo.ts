import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { SetupError } from '../../system/errors.js';
import {
  compareAsText,
  type MigrationFile,
  type MigrationFolder,
  type MigrationTool,
  sortedByKey,
} from './migration.js';

const DEPENDS = /^\s*--\s*depends\s*:(.*)/;

const idOf = ({ name }: MigrationFile) => basename(name).replace(/\.\w+$/, '');
const isHook = (migration: MigrationFile) => idOf(migration).startsWith('post-apply');

/** Null if the comments that open the file have no `depends` line. */
function dependenciesOf(migration: MigrationFile): string[] | null {
  const lists: string[] = [];
  for (const line of migration.text().split('\n')) {
    const isComment = line.trim() === '' || line.trimStart().startsWith('--');
    if (!isComment) break;
    const list = DEPENDS.exec(line)?.[1];
    if (list !== undefined) lists.push(list);
  }
  return lists.length === 0 ? null : (lists.join(' ').match(/\S+/g) ?? []);
}

function owns({ dir, migrations }: MigrationFolder): boolean {
  const hasDependencies = (migration: MigrationFile) => dependenciesOf(migration) !== null;
  if (!migrations.some(hasDependencies)) return false;
  if ([dir, join(dir, '..')].some((folder) => existsSync(join(folder, 'yoyo.ini')))) return true;
  const needed = new Set(migrations.flatMap((migration) => dependenciesOf(migration) ?? []));
  const hasRollback = ({ path }: MigrationFile) => existsSync(path.replace(/\.sql$/, '.rollback.sql'));
  return migrations.every(
    (each) => hasDependencies(each) || needed.has(idOf(each)) || isHook(each) || hasRollback(each),
  );
}

/** By name, except that a migration waits for those that it depends on. One in another folder is not waited for. */
function order(migrations: MigrationFile[]): MigrationFile[] {
  const byName = sortedByKey(migrations, ({ name }) => name, compareAsText);
  const waiting = byName.filter((each) => !isHook(each)).map((each) => ({ each, needs: dependenciesOf(each) ?? [] }));
  const unapplied = new Set(waiting.map(({ each }) => idOf(each)));
  const ordered: MigrationFile[] = [];
  while (waiting.length > 0) {
    const ready = waiting.find(({ needs }) => !needs.some((id) => unapplied.has(id)));
    if (!ready) {
      const stuck = [...unapplied].slice(0, 5).join(', ');
      throw new SetupError(`schema: the "depends" lines of these migrations lead in a circle: ${stuck}. Remove one.`);
    }
    waiting.splice(waiting.indexOf(ready), 1);
    unapplied.delete(idOf(ready.each));
    ordered.push(ready.each);
  }
  return [...ordered, ...byName.filter(isHook)];
}

/** The first migration that stands before one that it depends on, and that one. */
export function findEarlyDependent(migrations: MigrationFile[]): [MigrationFile, MigrationFile] | null {
  for (const [index, migration] of migrations.entries()) {
    const needs = dependenciesOf(migration) ?? [];
    const needed = needs.length > 0 && migrations.slice(index + 1).find((later) => needs.includes(idOf(later)));
    if (needed) return [migration, needed];
  }
  return null;
}

export const YOYO: MigrationTool = { name: 'yoyo', owns, order };
