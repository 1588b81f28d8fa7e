import { basename } from 'node:path';
import { compareAsText, compareNaturally, type MigrationFile, type MigrationTool, sortedByKey } from './migration.js';

const VERSIONED = /^([VB])(\d+(?:[._]\d+)*)(?:__|\.[a-z]+$)/;
const CALLBACK =
  /^((?:before|after)(?:Each)?(?:Migrate|Repeatables|Versioned|Undo|Clean|Info|Validate|Baseline|Repair|Connect)[A-Za-z]*)(?:__|\.)/;

/** In the order in which Flyway reaches them. Other callbacks are no part of a migration. */
const PHASES = [
  'beforeMigrate',
  'beforeEachMigrate',
  'versioned',
  'afterVersioned',
  'beforeRepeatables',
  'repeatable',
  'afterEachMigrate',
  'afterMigrateApplied',
  'afterMigrate',
];

function phaseOf({ name }: MigrationFile): string {
  const file = basename(name);
  if (file.startsWith('R__')) return 'repeatable';
  return CALLBACK.exec(file)?.[1] ?? 'versioned';
}

/** Without trailing zeros, so that 1 and 1.0 are one version. */
function versionOf({ name }: MigrationFile): string | undefined {
  const written = VERSIONED.exec(basename(name))?.[2];
  return written?.replaceAll('_', '.').replace(/(?:\.0+)+$/, '');
}

function descriptionOf({ name }: MigrationFile): string {
  const written = /__(.*)\.\w+$/.exec(basename(name))?.[1] ?? '';
  return written.replaceAll('_', ' ');
}

function isBaseline({ name }: MigrationFile): boolean {
  return VERSIONED.exec(basename(name))?.[1] === 'B';
}

/** The latest baseline stands for every version up to its own. */
function fromBaseline(sorted: MigrationFile[]): MigrationFile[] {
  const latest = sorted.findLast(isBaseline);
  const hasVersions = sorted.some((migration) => versionOf(migration) !== undefined && !isBaseline(migration));
  if (!latest || !hasVersions) return sorted;
  return sorted.filter((migration) => {
    const version = versionOf(migration);
    return migration === latest || version === undefined || compareNaturally(version, versionOf(latest) ?? '') > 0;
  });
}

/** A file that Flyway would pass over goes among the versions by its name. */
function versionKey(migration: MigrationFile): string {
  const version = versionOf(migration);
  return version === undefined ? migration.name.replace(/\.\w+$/, '') : `V${version}`;
}

export function hasFlywayName(migration: MigrationFile): boolean {
  return versionOf(migration) !== undefined || phaseOf(migration) !== 'versioned';
}

export const FLYWAY: MigrationTool = {
  name: 'Flyway',
  owns: ({ migrations }) => migrations.some(hasFlywayName),
  order: (migrations) =>
    PHASES.flatMap((phase) => {
      const own = migrations.filter((migration) => phaseOf(migration) === phase);
      if (phase === 'versioned') return fromBaseline(sortedByKey(own, versionKey, compareNaturally));
      return sortedByKey(own, descriptionOf, compareAsText);
    }),
};
