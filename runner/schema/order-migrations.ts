import { basename } from 'node:path';
import { SetupError } from '../errors.js';
import { labelOf } from '../system/label-of.js';
import type { FoundFiles } from './find-files.js';

const SQL = /\.(?:sql|pgsql|psql|ddl)$/i;
const CODE = /\.(?:[cm]?[jt]s|go|py|rb|php|java|kt|cs|exs|prisma)$/i;
/** `down.sql`, `1_x.down.sql`, `001.undo.x.sql`, Flyway's `U1__x.sql`, or anything in a folder of such files. */
const UNDOES = /(?:^|[/.])(?:down|undo|rollback)(?:\.[^/]*$|\/)|(?:^|\/)U\d[\d._]*__[^/]*$/i;
const FLYWAY_VERSION = /^([VB])(\d+(?:[._]\d+)*)(?:__|\.[a-z]+$)/;
const FLYWAY_CALLBACK =
  /^(?:before|after)(?:Each)?(?:Migrate|Repeatables|Versioned|Undo|Clean|Info|Validate|Baseline|Repair|Connect)[A-Za-z]*(?:__|\.)/;

interface Migration {
  path: string;
  /** From the folder, with forward slashes. */
  name: string;
  /** Flyway's; without trailing zeros, so that 1 and 1.0 are one version. */
  version: string | null;
  baseline: boolean;
}

/** Of the files found, the SQL that builds the schema, in the order in which migration tools apply it. */
export function orderMigrations(root: string, { kind, base, paths }: FoundFiles): string[] {
  const all = paths.map((path) => describe(path, labelOf(base, path)));
  const foreign = all.find(({ name }) => needsItsTool(name, kind === 'file'));
  if (foreign) {
    throw new SetupError(
      `schema: ${labelOf(root, foreign.path)} is not SQL, so only its own tool can apply it. Have the suite run that ` +
        `tool: schema: { command: '…', inputs: ['${labelOf(root, base) || foreign.name}'] }`,
    );
  }
  if (kind === 'file') return paths;
  const names = new Set(all.map(({ name }) => name));
  const forward = all.filter(({ name }) => SQL.test(name) && !undoes(name, names) && phase(name) !== null);
  return fromBaseline(forward.sort(byOrder)).map(({ path }) => path);
}

function describe(path: string, name: string): Migration {
  const [, prefix, version] = FLYWAY_VERSION.exec(basename(name)) ?? [];
  return {
    path,
    name,
    version: version?.replaceAll('_', '.').replace(/(?:\.0+)+$/, '') ?? null,
    baseline: prefix === 'B',
  };
}

/** Code beside migrations, such as an `index.ts`, is no migration: those are numbered. */
function needsItsTool(name: string, named: boolean): boolean {
  if (basename(name) === 'sqitch.plan') return true;
  return CODE.test(name) && (named || /(?:^|\/)(?:V|Version|Migration)?\d[^/]*(?:\/migration\.\w+)?$/.test(name));
}

/** `3_scale_down.sql` is an ordinary migration, unless there is a `3_scale_up.sql` of the same number. */
function undoes(name: string, names: Set<string>): boolean {
  if (UNDOES.test(name)) return true;
  const [, stem, separator, extension] = /^(.*)([-_])(?:down|undo|rollback)(\.\w+)$/i.exec(name) ?? [];
  return stem !== undefined && [`${separator}up`, `${separator}UP`, ''].some((up) => names.has(stem + up + extension));
}

/** Flyway runs repeatable migrations after the others, and callbacks around both. Null: not part of a migration. */
function phase(name: string): number | null {
  const file = basename(name);
  if (!FLYWAY_CALLBACK.test(file)) return file.startsWith('R__') ? 3 : 1;
  if (/^before(?:Each)?Migrate(?:__|\.)/.test(file)) return 0;
  if (/^(?:afterVersioned|beforeRepeatables)/.test(file)) return 2;
  return /^after(?:Each)?Migrate(?:Applied)?(?:__|\.)/.test(file) ? 4 : null;
}

function byOrder(a: Migration, b: Migration): number {
  const key = ({ name, version }: Migration) =>
    version !== null ? `V${version}` : phase(name) === 1 ? name.replace(SQL, '') : basename(name);
  return (phase(a.name) ?? 0) - (phase(b.name) ?? 0) || compareNaturally(key(a), key(b)) || (a.name < b.name ? -1 : 1);
}

/** The latest baseline stands for every version up to its own. */
function fromBaseline(sorted: Migration[]): Migration[] {
  const latest = sorted.findLast(({ baseline }) => baseline);
  if (!latest || !sorted.some(({ version, baseline }) => version !== null && !baseline)) return sorted;
  const replaced = ({ version }: Migration) => version !== null && compareNaturally(version, latest.version ?? '') <= 0;
  return sorted.filter((migration) => migration === latest || !replaced(migration));
}

/** Digits compare as numbers of any length, and the machine's locale plays no part. */
function compareNaturally(a: string, b: string): number {
  const pieces = (text: string) =>
    text
      .toLowerCase()
      .replaceAll('/', '\0')
      .match(/\d+|\D/g) ?? [];
  const [left, right] = [pieces(a), pieces(b)];
  for (const [index, one] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    const [x, y] = /\d/.test(one) && /\d/.test(other) ? [BigInt(one), BigInt(other)] : [one, other];
    if (x !== y) return x < y ? -1 : 1;
  }
  return left.length - right.length;
}
