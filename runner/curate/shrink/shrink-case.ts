import { SetupError, UsageError } from '../../errors.js';
import type { Fixture } from '../../fixtures/fixture.js';
import type { Catalog } from '../../postgres/catalog.js';
import type { Runner, Variation } from '../../run/runner-contract.js';
import type { Case } from '../../suite/suite.js';
import type { Row } from '../row-sets.js';
import { childrenIn } from './lineage.js';
import { minimise } from './minimise.js';
import { outcomeOf } from './outcome.js';
import { type Heap, hidesRows, type Pool, poolOfFiles, poolOfLoadedRows, sharedFixtures } from './pool.js';

export interface Shrunk {
  pool: Pool;
  kept: Set<Row>;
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

/** Finds the fewest of a case's own rows that give its outcome. `onRun` hears the best so far. It writes nothing. */
export async function shrinkCase(runner: Runner, testCase: Case, onRun: (best: Shrunk) => void): Promise<Shrunk> {
  const folder = testCase.suite;
  const suite = await runner.suite(folder);
  if (!suite.schema)
    throw new UsageError(`Suite ${folder.name} has no schema, so its fixtures are not rows to shrink.`);
  const bench = { runner, folder, suite };
  const catalog = await runner.catalog(folder);
  // A result that holds the time could never come out the same twice.
  const steady = { ...testCase, now: testCase.now ?? suite.now ?? new Date().toISOString() };
  const first = await runner.execute(testCase);
  const repeats = outcomeOf(first, testCase, suite).isMetBy(await runner.execute(testCase));
  const frozen = repeats ? null : await runner.execute(steady);
  const [tried, original] = frozen && frozen.failure?.kind !== 'timeout' ? [steady, frozen] : [testCase, first];
  const outcome = outcomeOf(original, testCase, suite);

  const shared = sharedFixtures(bench);
  const fixturesOf = ({ heaps, fixed }: Pool, kept?: Set<Row>): Fixture[] => [
    ...shared,
    ...fixed,
    ...heaps.flatMap(({ fileName, table, columns, rows: all }): Fixture[] => {
      const rows = kept ? all.filter((row) => kept.has(row)) : all;
      return rows.length > 0 ? [{ kind: 'rows', label: fileName, table: table.id, columns, rows }] : [];
    }),
  ];
  const holdsAfresh = async (pool: Pool, kept?: Set<Row>) =>
    (await runner.executeInTurn([tried], { fixtures: fixturesOf(pool, kept) })).every(outcome.isMetBy);

  let pool = await poolOfFiles(bench, testCase, catalog);
  const loaded = hidesRows(pool, catalog) ? await poolOfLoadedRows(bench, testCase) : null;
  if (loaded && (await holdsAfresh(loaded))) pool = loaded;
  else if (!(await holdsAfresh(pool))) {
    throw new SetupError(
      `${testCase.id} does not have the same outcome twice, so it cannot be shrunk. To see why: goldstage flaky ${testCase.id}`,
    );
  }

  const groups = childrenFirst(pool.heaps, catalog).map(({ rows }) => rows);
  const best: Shrunk = { pool, kept: new Set(groups.flat()), outcome: outcome.description, runs: 0 };
  const search = (variation: Variation) =>
    minimise({
      groups,
      children: suite.foreignKeys === 'check' ? childrenIn(pool.heaps, catalog) : new Map(),
      width: runner.jobs,
      async suffices(rows) {
        const execution = await runner.execute(tried, { ...variation, fixtures: fixturesOf(pool, rows) });
        best.runs++;
        onRun(best);
        return outcome.isMetBy(execution);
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
