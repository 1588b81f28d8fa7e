import { basename, dirname } from 'node:path';
import type { MigrationFile } from './migration.js';
import { findEarlyDependent } from './yoyo.js';

/** `2_x` and `10_y` are numbered for natural order: no tool that goes by text could have run them. */
const COUNTER = /^[1-9]\d{0,5}(?!\d|-\d\d-\d\d)/;
const DASHED_DATE = /^\d{4}-\d\d-\d\d[\d-]*/;

/** The part of each name at which the two part ways: a folder's name, or the file's. */
function firstDifference(a: MigrationFile, b: MigrationFile): [string, string] {
  const [left, right] = [a.name.split('/'), b.name.split('/')];
  const at = left.findIndex((part, index) => part !== right[index]);
  return [left[at] ?? '', right[at] ?? ''];
}

function someToolSwaps(first: MigrationFile, second: MigrationFile): boolean {
  const names = firstDifference(first, second);
  if (!names.every((name) => /^\d/.test(name)) || names.every((name) => COUNTER.test(name))) return false;
  const [a, b] = names;
  const withoutDashes = (name: string) => name.replace(DASHED_DATE, (date) => date.replaceAll('-', ''));
  return a > b || withoutDashes(a) > withoutDashes(b);
}

function findLateBootstrap(migrations: MigrationFile[]): [MigrationFile, MigrationFile] | null {
  const [first] = migrations;
  const bootstrap = migrations.find(({ name }) => basename(name) === 'bootstrap.sql');
  if (!first || !bootstrap) return null;
  const followsNumbered = /^\d/.test(first.name) && dirname(first.name) === dirname(bootstrap.name);
  return followsNumbered ? [first, bootstrap] : null;
}

/** Two migrations, in natural order, that some tool would run the other way round. */
export function findDoubtfulPair(migrations: MigrationFile[]): [MigrationFile, MigrationFile] | null {
  for (const [index, second] of migrations.entries()) {
    const first = migrations[index - 1];
    if (first && someToolSwaps(first, second)) return [first, second];
  }
  return findLateBootstrap(migrations) ?? findEarlyDependent(migrations);
}
