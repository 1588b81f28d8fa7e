import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Session } from '../../postgres/session.js';
import { remember } from '../../system/remember.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { type LoadConditions, type OpenSuite, tryOut } from '../upkeep/load.js';
import { type Contents, readContents, type SchemaShape } from '../upkeep/shape.js';
import { codeAdvice } from './code-advice.js';
import { type ContentDifference, compareContents } from './compare-contents.js';
import { expectedRows } from './expected-rows.js';
import { renderLayer, type SpeltOut } from './render-layer.js';
import type { RowKeys } from './row-keys.js';
import { settle } from './settle.js';
import type { Layer } from './share-rows.js';

/** A fixtures/ folder and what it is to hold. */
export interface FixtureDestination {
  /** The case's, or `<suite>/fixtures`. */
  id: string;
  /** From the project root. */
  label: string;
  /** What it holds now. */
  fixtures: FixtureFile[];
  layer: Layer;
  conditions: LoadConditions;
}

/** An empty database of the new schema. */
export interface ProvingGround {
  openSuite: OpenSuite;
  session: Session;
  shape: SchemaShape;
  given: Contents;
  keys: RowKeys;
}

export interface WrittenBack {
  /** Destination id → file name → bytes. */
  folders: Map<string, Map<string, Buffer>>;
  /** Case id → why its new fixtures are not right. */
  failures: Map<string, string>;
  /** Label of a .sql or .ts fixture → what to change in it. */
  advice: Map<string, Set<string>>;
}

/** Why fixtures do not give the rows that they should. */
interface Flaw {
  description: string;
  /** None if they do not even load. */
  differences: ContentDifference[];
}

/**
 * Renders every folder, and proves it: loaded into the new schema, each case must give the rows that the patch gave.
 * A `settled` suite keeps the files that it has.
 */
export async function writeBack(
  ground: ProvingGround,
  suite: FixtureDestination,
  cases: FixtureDestination[],
  settled: boolean,
): Promise<WrittenBack> {
  const speltOut: SpeltOut = new Map();
  const first = await attempt(ground, suite, cases, settled, speltOut);
  // A default can let a file down: ids shift when a row is deleted.
  const mayDoBetter = first.failures.size > 0 && speltOut.size > 0;
  return mayDoBetter ? attempt(ground, suite, cases, settled, speltOut) : first;
}

async function attempt(
  ground: ProvingGround,
  suite: FixtureDestination,
  cases: FixtureDestination[],
  settled: boolean,
  speltOut: SpeltOut,
): Promise<WrittenBack> {
  const rewritten = settled ? cases : [suite, ...cases];
  const folders = new Map(rewritten.map(({ id, layer }) => [id, renderLayer(layer, ground.shape, speltOut)]));
  const result: WrittenBack = { folders, failures: new Map(), advice: new Map() };
  const scratch = scratchDir();
  try {
    const stage = (destination: FixtureDestination) =>
      stageFolder(join(scratch.path, destination.id), destination, folders.get(destination.id));
    const suiteFixtures = stage(suite);
    for (const each of cases) {
      const fixtures = [...suiteFixtures, ...stage(each)];
      const tableFiles = fixtures.filter(isTableFile);
      const flaw = await prove(ground, tableFiles, each, expectedRows(suite.layer, each.layer, false));
      if (flaw) {
        spellOut(speltOut, flaw.differences);
        result.failures.set(each.id, `its migrated fixtures do not give what the patch gave: ${flaw.description}`);
        continue;
      }
      const code = fixtures.filter((file) => !isTableFile(file));
      if (code.length === 0) continue;
      const flawOfCode = await prove(ground, fixtures, each, expectedRows(suite.layer, each.layer, true));
      if (flawOfCode) advise(result.advice, codeAdvice(each.layer.run, code), code, flawOfCode.description);
    }
    return result;
  } finally {
    scratch.remove();
  }
}

function stageFolder(
  dir: string,
  { label, fixtures }: FixtureDestination,
  files: Map<string, Buffer> | undefined,
): FixtureFile[] {
  if (!files) return fixtures;
  mkdirSync(dir, { recursive: true });
  for (const [name, bytes] of files) writeFileSync(join(dir, name), bytes);
  const staged = listFixtureFolder(join(dir, '..'), dir).map((file) => ({
    ...file,
    label: `${label}/${file.path.slice(dir.length + 1)} (migrated)`,
  }));
  return [...staged, ...fixtures.filter((file) => !isTableFile(file))];
}

async function prove(
  ground: ProvingGround,
  fixtures: FixtureFile[],
  { layer, conditions }: FixtureDestination,
  expected: Contents,
): Promise<Flaw | null> {
  const { openSuite, session, shape, keys, given } = ground;
  const { patched } = layer.run.reshaping;
  const load = { catalog: shape.catalog, fixtures, ...conditions };
  const actual = await settle(tryOut(openSuite, session, load, () => readContents(session, patched)));
  if (actual instanceof Error) return { description: actual.message, differences: [] };
  const differences = compareContents(patched, keys, expected, actual, given);
  if (differences.length === 0) return null;
  const examples = differences.map(({ table, example }) => `${table} ${example}`);
  return { description: examples.join('; '), differences };
}

function addAll(sets: Map<string, Set<string>>, key: string, values: string[]): void {
  const set = remember(sets, key, () => new Set<string>());
  for (const value of values) set.add(value);
}

function spellOut(speltOut: SpeltOut, differences: ContentDifference[]): void {
  for (const { table, columns } of differences) addAll(speltOut, table, columns);
}

function advise(
  all: WrittenBack['advice'],
  found: Map<string, string[]>,
  code: FixtureFile[],
  otherwise: string,
): void {
  for (const [label, lines] of found) addAll(all, label, lines);
  if (found.size > 0) return;
  for (const { label } of code) addAll(all, label, [otherwise]);
}
