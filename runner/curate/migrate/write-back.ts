import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, SetupError } from '../../errors.js';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { isTableFile } from '../../fixtures/table-file.js';
import type { Session } from '../../postgres/session.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { type Bench, type Conditions, tryOut } from '../load.js';
import { type Contents, readContents, type Shape } from '../shape.js';
import { codeAdvice } from './code-advice.js';
import { compareContents, type Discrepancy } from './compare-contents.js';
import { expectedRows } from './expected-rows.js';
import { renderLayer, type SpeltOut } from './render-layer.js';
import type { RowKeys } from './row-keys.js';
import type { Layer } from './share-rows.js';

/** A fixtures/ folder and what it is to hold. */
export interface Destination {
  /** The case's, or `<suite>/fixtures`. */
  id: string;
  /** From the project root. */
  label: string;
  /** What it holds now. */
  fixtures: FixtureFile[];
  layer: Layer;
  conditions: Conditions;
}

/** An empty database of the new schema. */
export interface ProvingGround {
  bench: Bench;
  session: Session;
  shape: Shape;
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

/**
 * Renders every folder, and proves it: loaded into the new schema, each case must give the rows that the patch gave.
 * A `settled` suite keeps the files that it has.
 */
export async function writeBack(
  ground: ProvingGround,
  suite: Destination,
  cases: Destination[],
  settled: boolean,
): Promise<WrittenBack> {
  const speltOut: SpeltOut = new Map();
  const first = await attempt(ground, suite, cases, settled, speltOut);
  // A default can let a file down: ids shift when a row is deleted.
  return first.failures.size > 0 && speltOut.size > 0 ? attempt(ground, suite, cases, settled, speltOut) : first;
}

async function attempt(
  ground: ProvingGround,
  suite: Destination,
  cases: Destination[],
  settled: boolean,
  speltOut: SpeltOut,
): Promise<WrittenBack> {
  const rewritten = settled ? cases : [suite, ...cases];
  const folders = new Map(rewritten.map(({ id, layer }) => [id, renderLayer(layer, ground.shape, speltOut)]));
  const result: WrittenBack = { folders, failures: new Map(), advice: new Map() };
  const scratch = scratchDir();
  try {
    const stage = (destination: Destination) =>
      stageFolder(join(scratch.path, destination.id), destination, folders.get(destination.id));
    const suiteFixtures = stage(suite);
    for (const each of cases) {
      const fixtures = [...suiteFixtures, ...stage(each)];
      const code = fixtures.filter((file) => !isTableFile(file));
      const problems = await prove(
        ground,
        fixtures.filter(isTableFile),
        each,
        expectedRows(suite.layer, each.layer, false),
      );
      for (const { table, columns } of typeof problems === 'string' ? [] : problems) {
        speltOut.set(table, new Set([...(speltOut.get(table) ?? []), ...columns]));
      }
      if (problems.length > 0)
        result.failures.set(each.id, `its migrated fixtures do not give what the patch gave: ${describe(problems)}`);
      else if (code.length > 0) {
        const left = await prove(ground, fixtures, each, expectedRows(suite.layer, each.layer, true));
        if (left.length > 0) advise(result.advice, codeAdvice(each.layer.run, code), code, describe(left));
      }
    }
    return result;
  } finally {
    scratch.remove();
  }
}

function stageFolder(
  dir: string,
  { label, fixtures }: Destination,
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

/** The discrepancies, or why the fixtures do not load. */
async function prove(
  ground: ProvingGround,
  fixtures: FixtureFile[],
  { layer, conditions }: Destination,
  expected: Contents,
): Promise<Discrepancy[] | string> {
  const { bench, session, shape, keys, given } = ground;
  const { patched } = layer.run.reshaping;
  try {
    const actual = await tryOut(bench, session, { catalog: shape.catalog, fixtures, ...conditions }, () =>
      readContents(session, patched),
    );
    return compareContents(patched, keys, expected, actual, given);
  } catch (error) {
    if (error instanceof SetupError) return messageOf(error);
    throw error;
  }
}

function describe(problems: Discrepancy[] | string): string {
  return typeof problems === 'string'
    ? problems
    : problems.map(({ table, example }) => `${table} ${example}`).join('; ');
}

function advise(
  all: WrittenBack['advice'],
  found: Map<string, string[]>,
  code: FixtureFile[],
  otherwise: string,
): void {
  const entries = found.size > 0 ? [...found] : code.map(({ label }): [string, string[]] => [label, [otherwise]]);
  for (const [label, lines] of entries) all.set(label, new Set([...(all.get(label) ?? []), ...lines]));
}
