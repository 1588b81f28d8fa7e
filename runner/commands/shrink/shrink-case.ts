import type { Fixture } from '../../fixtures/fixture.js';
import type { Case } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { withOwnFixtures } from '../../run/case-in-memory.js';
import type { Runner, Variation } from '../../run/runner-contract.js';
import type { BorrowedFixtures } from '../../suite/borrowed-fixtures.js';
import { SetupError, UsageError } from '../../system/errors.js';
import type { StoredRow } from '../upkeep/row-sets.js';
import { childrenIn } from './lineage.js';
import { minimise } from './minimise.js';
import { type Heap, hidesRows, type Pool, poolOfFiles, poolOfLoadedRows } from './pool.js';
import { type ShrinkTarget, sameOutcome } from './target.js';

export interface Shrunk {
  pool: Pool;
  kept: Set<StoredRow>;
  /** What the case still does. */
  outcome: string;
  runs: number;
}

/** Children come before their parents, most of which then have no reason to stay and go in one try. */
function childrenFirst(heaps: Heap[], { foreignKeys }: Catalog): Heap[] {
  const ancestors = ({ table }: Heap) => {
    const found = new Set([table.id]);
    for (const id of found) for (const key of foreignKeys) if (key.table === id) found.add(key.parent);
    return found.size;
  };
  const depths = new Map(heaps.map((heap) => [heap, ancestors(heap)]));
  return heaps.toSorted((a, b) => (depths.get(b) ?? 0) - (depths.get(a) ?? 0));
}

export interface ShrinkRequest {
  /** These files are left whole. */
  borrowed: BorrowedFixtures;
  /** Hears the best so far. */
  onRun(best: Shrunk): void;
  /** Finds what must stay so. Default: the case's outcome. */
  aim?(): Promise<ShrinkTarget>;
}

function holdsNoRows({ heaps }: Pool): boolean {
  return heaps.every(({ rows }) => rows.length === 0);
}

/** Finds the fewest of a case's own rows that meet a target. It writes nothing. */
export async function shrinkCase(runner: Runner, testCase: Case, request: ShrinkRequest): Promise<Shrunk> {
  const { borrowed, onRun } = request;
  const folder = testCase.suite;
  const suite = await runner.suite(folder);
  if (!suite.schema)
    throw new UsageError(`Suite ${folder.name} has no schema, so its fixtures are not rows to shrink.`);
  const openSuite = { runner, folder, suite };
  const catalog = await runner.catalog(folder);
  const target = await (request.aim?.() ?? sameOutcome(runner, testCase, suite));

  const fixturesOf = ({ heaps, fixed }: Pool, kept?: Set<StoredRow>): Fixture[] => [
    ...fixed,
    ...heaps.flatMap(({ fileName, table, columns, rows: all }): Fixture[] => {
      const rows = kept ? all.filter((row) => kept.has(row)) : all;
      return rows.length > 0 ? [{ kind: 'rows', label: fileName, table: table.id, columns, rows }] : [];
    }),
  ];
  const caseWith = (pool: Pool, kept?: Set<StoredRow>) => withOwnFixtures(target.testCase, fixturesOf(pool, kept));
  const holdsAfresh = (pool: Pool, kept?: Set<StoredRow>) => target.holdsAfresh(caseWith(pool, kept));

  let pool = await poolOfFiles(openSuite, testCase, catalog, borrowed);
  const loaded = hidesRows(pool, catalog) ? await poolOfLoadedRows(openSuite, testCase, borrowed) : null;
  if (loaded && (await holdsAfresh(loaded))) pool = loaded;
  else if (!(await holdsAfresh(pool))) {
    throw new SetupError(
      `${testCase.id} does not have the same outcome twice, so it cannot be shrunk. To see why: goldstage flaky ${testCase.id}`,
    );
  }

  if (testCase.script !== null && holdsNoRows(pool)) {
    throw new UsageError(
      `${testCase.id} has no fixture rows, and those in its run.sql cannot be shrunk. Move them to fixtures/.`,
    );
  }

  const groups = childrenFirst(pool.heaps, catalog).map(({ rows }) => rows);
  const best: Shrunk = { pool, kept: new Set(groups.flat()), outcome: target.description, runs: 0 };
  const search = (variation: Variation) =>
    minimise({
      groups,
      children: suite.foreignKeys === 'check' ? childrenIn(pool.heaps, catalog) : new Map(),
      width: runner.jobs,
      async suffices(rows) {
        const holds = await target.holds(caseWith(pool, rows), variation);
        best.runs++;
        onRun(best);
        return holds;
      },
      onSmaller(rows) {
        best.kept = rows;
      },
    });
  best.kept = await search({ keepWorker: true });
  if (await holdsAfresh(pool, best.kept)) return best;
  // State that the algorithm keeps in its modules has misled the search.
  best.kept = new Set(groups.flat());
  best.kept = await search({ suite: { freshProcess: true } });
  if (await holdsAfresh(pool, best.kept)) return best;
  throw new SetupError(`${testCase.id} has its outcome only by chance. To see why: goldstage flaky ${testCase.id}`);
}
