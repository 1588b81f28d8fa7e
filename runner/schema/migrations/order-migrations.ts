import { basename } from 'node:path';
import { SetupError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';
import type { FoundFiles } from '../find-files.js';
import { findDoubtfulPair } from './doubt-order.js';
import { compareAsText, compareNaturally, type MigrationFile, type MigrationTool, sortedByKey } from './migration.js';
import { MIGRATION_TOOLS, SUPABASE } from './tools.js';

export interface OrderedMigrations {
  migrations: MigrationFile[];
  /** Null if it cannot be told. */
  tool: MigrationTool | null;
  warnings: string[];
}

const SQL = /\.(?:sql|pgsql|psql|ddl)$/i;
const CODE = /\.(?:[cm]?[jt]s|go|py|rb|php|java|kt|cs|exs|prisma)$/i;
const NUMBERED = /(?:^|\/)(?:V|Version|Migration)?\d[^/]*(?:\/migration\.\w+)?$/;
/** `down.sql`, `1_x.down.sql`, `001.undo.x.sql`, Flyway's `U1__x.sql`, or anything in a folder of such files. */
const UNDOES = /(?:^|[/.])(?:down|undo|rollback)(?:\.[^/]*$|\/)|(?:^|\/)U\d[\d._]*__[^/]*$/i;

/** Code beside migrations, such as an `index.ts`, is no migration: those are numbered. */
function needsItsTool(name: string, found: FoundFiles): boolean {
  if (basename(name) === 'sqitch.plan') return true;
  return CODE.test(name) && (found.kind === 'file' || NUMBERED.test(name));
}

/** `3_scale_down.sql` is an ordinary migration, unless there is a `3_scale_up.sql` of the same number. */
function undoes(name: string, names: Set<string>): boolean {
  if (UNDOES.test(name)) return true;
  const [, stem, separator, extension] = /^(.*)([-_])(?:down|undo|rollback)(\.\w+)$/i.exec(name) ?? [];
  return stem !== undefined && [`${separator}up`, `${separator}UP`, ''].some((up) => names.has(stem + up + extension));
}

function forwardInNaturalOrder(all: MigrationFile[]): MigrationFile[] {
  const names = new Set(all.map(({ name }) => name));
  const forward = all.filter(({ name }) => SQL.test(name) && !undoes(name, names));
  const byText = sortedByKey(forward, ({ name }) => name, compareAsText);
  return sortedByKey(byText, ({ name }) => name.replace(SQL, ''), compareNaturally);
}

function doubtsAbout(root: string, migrations: MigrationFile[]): string[] {
  const [first, second] = findDoubtfulPair(migrations)?.map(({ path }) => labelOf(root, path)) ?? [];
  if (!first) return [];
  return [
    `schema: ${first} runs before ${second}, in natural order. Some migration tools have the opposite order, and ` +
      'the files do not show whose they are. List them in "schema" in the right order, or use { command, inputs }.',
  ];
}

/** Of the files found, the SQL that builds the schema, in the order in which its own tool applies it. */
export function orderMigrations(root: string, found: FoundFiles, textOf: (path: string) => string): OrderedMigrations {
  const all = found.paths.map((path) => ({ path, name: labelOf(found.base, path), text: () => textOf(path) }));
  const foreign = all.find(({ name }) => needsItsTool(name, found));
  if (foreign) {
    throw new SetupError(
      `schema: ${labelOf(root, foreign.path)} is not SQL, so only its own tool can apply it. Have the suite run that ` +
        `tool: schema: { command: '…', inputs: ['${labelOf(root, found.base) || foreign.name}'] }`,
    );
  }
  const natural = found.kind === 'file' ? all : forwardInNaturalOrder(all);
  const tool = MIGRATION_TOOLS.find(({ owns }) => owns({ dir: found.base, migrations: natural })) ?? null;
  if (found.kind === 'file') return { migrations: all, tool, warnings: [] };
  if (!tool) return { migrations: natural, tool, warnings: doubtsAbout(root, natural) };

  const migrations = tool.order(natural);
  const misnamed = tool === SUPABASE ? natural.filter((each) => !migrations.includes(each)) : [];
  const warnings = misnamed
    .filter(({ name }) => !name.includes('/'))
    .map(
      ({ path }) => `schema: ${labelOf(root, path)} is left out, as Supabase does unless it is <timestamp>_name.sql`,
    );
  return { migrations, tool, warnings };
}
