import type { Fixture } from '../../fixtures/fixture.js';
import { shortName } from '../../postgres/find-table.js';
import type { Execution } from '../../run/execution.js';
import type { Runner } from '../../run/runner-contract.js';
import type { Exported } from '../export-case.js';
import type { Masked } from '../mask/masker.js';
import { cellsAt, loadable } from '../slice.js';
import { changedMeasures, unsteadyMeasures } from './compare-runs.js';
import { findCulprits } from './find-culprits.js';
import { type Observation, observe } from './observe.js';
import { createVocabulary, type Vocabulary } from './vocabulary.js';

/** Nothing in it comes from the run on clear rows, whose errors and output are never shown. */
export type Proof =
  | { kind: 'same'; unsteady: boolean }
  | { kind: 'changed'; where: string; culprits: string[] }
  | { kind: 'unknown'; why: string };

/** An algorithm that tosses a coin is mistaken for a changed one in about 2 of 4^n exports. */
const RUNS_OF_EACH = 5;

/** Rows go in the order of the files, so that only masking tells the runs apart. */
function runOn(runner: Runner, { testCase, suiteFixtures, orders }: Exported, { cells, params }: Masked) {
  const tables = [...orders].map(([{ table }, order]): Fixture => {
    const columns = loadable(table);
    const rows = Array.from(order, (row) => cellsAt(cells, columns, row));
    return { kind: 'rows', label: shortName(table), table: table.id, columns: columns.map(({ name }) => name), rows };
  });
  return runner.execute({ ...testCase, params }, { fixtures: [...suiteFixtures, ...tables] });
}

function obstacle(clear: Execution, masked: Execution): string | null {
  if (clear.failure?.kind === 'timeout') return 'the run on the unmasked rows ran out of time';
  if (clear.failure?.kind !== 'setup') return null;
  return `the unmasked rows cannot be set up in a throwaway database${masked.failure?.kind === 'setup' ? ' either' : ''}`;
}

function lazyVocabulary({ slice }: Exported): () => Vocabulary {
  let learnt: Vocabulary | undefined;
  return () => {
    if (learnt) return learnt;
    const vocabulary = createVocabulary();
    slice.masker.all({ onChange: (_, before, after) => vocabulary.learn(before, after) });
    learnt = vocabulary;
    return vocabulary;
  };
}

/**
 * Runs the algorithm on the clear rows, and holds that against `masked`, the run of the case as written.
 * The runner's databases must not outlive the command.
 */
export async function prove(
  runner: Runner,
  exported: Exported,
  masked: Execution,
  onProgress: (message: string) => void,
): Promise<Proof> {
  const { slice, suite, testCase, clearParams } = exported;
  const see = (execution: Execution) => observe(execution, suite.compare);
  const runClear = () =>
    runOn(runner, exported, { cells: new Map(slice.parts.flatMap(({ cells }) => [...cells])), params: clearParams });
  onProgress('running the algorithm on the unmasked rows');
  const first = await runClear();
  const why = obstacle(first, masked);
  if (why) return { kind: 'unknown', why };

  const [clear, vocabulary, unsteady] = [see(first), lazyVocabulary(exported), new Set<string>()];
  const changesIn = (seen: Observation) =>
    changedMeasures(clear, seen, vocabulary).filter((name) => !unsteady.has(name));
  let changes = changesIn(see(masked));
  const suspected = changes.length;
  if (suspected > 0) onProgress('running both again, to rule out chance');
  for (let run = 1; run < RUNS_OF_EACH && changes.length > 0; run++) {
    for (const name of unsteadyMeasures(clear, see(await runClear()))) unsteady.add(name);
    const again = changesIn(see(await runner.execute(testCase)));
    for (const name of changes) if (!again.includes(name)) unsteady.add(name);
    changes = changes.filter((name) => !unsteady.has(name));
  }
  if (changes[0] === undefined) return { kind: 'same', unsteady: suspected > 0 };

  onProgress('looking for the columns that changed the outcome');
  const units = new Set<string>();
  slice.masker.all({ onChange: (unit) => units.add(unit) });
  const restores = async (kept: string[]) =>
    changesIn(see(await runOn(runner, exported, slice.masker.all({ kept: new Set(kept) })))).length === 0;
  const culprits = units.size > 0 && (await restores([...units])) ? await findCulprits([...units], restores) : [];
  return { kind: 'changed', where: changes[0], culprits };
}
