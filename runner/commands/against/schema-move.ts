import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SuiteFolder } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { readSchema } from '../../schema/read-schema.js';
import { SetupError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';
import { PATCH_RECORDS } from '../migrate/patch-record.js';
import type { Side, Sides } from './sides.js';

const MOST_NAMED = 5;

export function listFiles(files: string[]): string {
  const more = files.length > MOST_NAMED ? ['…'] : [];
  return [...files.slice(0, MOST_NAMED), ...more].join(', ');
}

/** The patches that `migrate` has applied to today's fixtures since the other revision. */
function patchesSince({ today, other }: Sides): string[] {
  const records = join(today.project.casesRoot, PATCH_RECORDS);
  const names = existsSync(records) ? readdirSync(records).filter((name) => name.endsWith('.json')) : [];
  const newer = names.filter((name) => !existsSync(join(other.project.casesRoot, PATCH_RECORDS, name)));
  return newer.map((name) => /"patch":\s*"(.*?)"/.exec(readFileSync(join(records, name), 'utf8'))?.[1] ?? name);
}

/** Label → text. Empty if the schema cannot be read. */
async function schemaFilesOf(runner: Runner, folder: SuiteFolder): Promise<Map<string, string>> {
  const { project } = runner;
  try {
    const { schema } = await runner.suite(folder);
    const files = schema ? (await readSchema(project.codeRoot, schema)).files : [];
    return new Map(files.map((file) => [labelOf(project.codeRoot, file), readFileSync(file, 'utf8')]));
  } catch (error) {
    if (error instanceof SetupError) return new Map();
    throw error;
  }
}

/** The files of the schema that each side alone has, and those that both hold, but not alike. */
async function schemaChanges(sides: Sides, folder: SuiteFolder) {
  const today = await schemaFilesOf(sides.today, folder);
  const other = await schemaFilesOf(sides.other, sides.suiteOnOtherSide(folder));
  if (other.size === 0 || today.size === 0) return { added: [], removed: [], edited: [] };
  return {
    added: [...today.keys()].filter((file) => !other.has(file)),
    removed: [...other.keys()].filter((file) => !today.has(file)),
    edited: [...today.keys()].filter((file) => other.has(file) && other.get(file) !== today.get(file)),
  };
}

/** The patches by which today's schema is ahead or, where there are none, the files in which it differs. */
export async function patchesBetween(sides: Sides, folder: SuiteFolder): Promise<string[]> {
  const applied = patchesSince(sides);
  if (applied.length > 0) return applied;
  const { added, removed, edited } = await schemaChanges(sides, folder);
  const removals = removed.map((file) => `the removal of ${file}`);
  return [...(added.length > 0 ? added : edited), ...removals];
}

/** Why rows that one side can set up may not fit the `refusing` side. Null if the schema has not moved. */
export async function describeSchemaMove(sides: Sides, folder: SuiteFolder, refusing: Side): Promise<string | null> {
  const patches = await patchesBetween(sides, folder);
  if (patches.length === 0) return null;
  if (refusing === 'other') {
    return `The schema has moved: ${sides.otherName} lacks ${listFiles(patches)}. Compare against a revision that has it.`;
  }
  return `The schema has moved, by ${listFiles(patches)}. If the fixtures lack that patch, apply it with goldstage migrate.`;
}
