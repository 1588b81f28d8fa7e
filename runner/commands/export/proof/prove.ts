import type { Execution } from '../../../model/execution.js';
import type { Runner } from '../../../run/runner-contract.js';
import type { Exported } from '../export-case.js';
import { caseWithRows, clearCells } from './case-with-rows.js';
import { changedMeasures, unsteadyMeasures } from './compare-runs.js';
import { findCulprits } from './find-culprits.js';
import { ENDING, type Observation, observe } from './observe.js';
import type { SeparateRuns } from './separate-runs.js';
import { stringsIn, suiteCodeReader } from './spelt-texts.js';
import { findSuspects } from './suspects.js';
import { createVocabulary, lettersOf, type Vocabulary } from './vocabulary.js';

/** Nothing in it comes from the run on clear rows, whose errors and output are never shown. */
export type Proof =
  | { kind: 'same'; unsteady: boolean }
  | { kind: 'changed'; where: string; culprits: string[] }
  | { kind: 'unknown'; why: string };

export interface Proving {
  /** Its databases must not outlive the command. */
  runner: Runner;
  runs: SeparateRuns;
  exported: Exported;
  onProgress(message: string): void;
}

/** The first run on the clear rows, against which the others are held. */
interface ClearRun {
  seen: Observation;
  /** The measures that vary by themselves. It grows as runs are repeated. */
  unsteady: Set<string>;
  vocabulary(): Vocabulary;
  /** For the runs after it, which masked values may send into an endless loop. Undefined: the case's own. */
  timeoutMs: number | undefined;
}

/** An algorithm that tosses a coin is mistaken for a changed one in about 2 of 4^n exports. */
const RUNS_OF_EACH = 4;
/** Hardly any algorithm fails at the toss of a coin. */
const RUNS_OF_EACH_IF_ENDINGS_DIFFER = 3;
const PATIENCE = { timesClearRun: 10, leastMs: 15_000 };

function runClear({ runner, runs, exported }: Proving): Promise<Execution> {
  const cells = clearCells(exported.slice.parts);
  return runs.runUnmasked(
    runner,
    caseWithRows(exported.testCase, exported.orders, { cells, params: exported.clearParams }),
  );
}

function obstacle(clear: Execution, masked: Execution): string | null {
  if (clear.failure?.kind === 'timeout') return 'the run on the unmasked rows ran out of time';
  if (clear.failure?.kind !== 'setup') return null;
  const either = masked.failure?.kind === 'setup' ? ' either' : '';
  return `the unmasked rows cannot be set up in a throwaway database${either}`;
}

function learnVocabulary({ slice }: Exported, readCode: () => string[]): Vocabulary {
  let speltOut: Set<string> | undefined;
  const vocabulary = createVocabulary((word) => {
    speltOut ??= new Set([...stringsIn(readCode()), ...[...cells.values()].flat()].flatMap(lettersOf));
    return speltOut.has(word);
  });
  const { cells } = slice.masker.all({ onChange: (_, before, after) => vocabulary.learn(before, after) });
  return vocabulary;
}

function lazyVocabulary(exported: Exported, readCode: () => string[]): () => Vocabulary {
  let learnt: Vocabulary | undefined;
  return () => {
    learnt ??= learnVocabulary(exported, readCode);
    return learnt;
  };
}

function shorterTimeout({ testCase, suite }: Exported, clearRunMs: number): number | undefined {
  const patience = Math.ceil(Math.max(PATIENCE.leastMs, clearRunMs * PATIENCE.timesClearRun));
  const own = testCase.timeoutMs ?? suite.timeoutMs;
  return own === 0 || patience < own ? patience : undefined;
}

function changesIn({ exported }: Proving, clear: ClearRun, execution: Execution): string[] {
  const changed = changedMeasures(clear.seen, observe(execution, exported.suite.compare), clear.vocabulary);
  return changed.filter((name) => !clear.unsteady.has(name));
}

/** Repeats both runs, and gives the changes that every pair shows. */
async function ruleOutChance(proving: Proving, clear: ClearRun, suspected: string[]): Promise<string[]> {
  const { runner, runs, exported } = proving;
  const runsNeeded = (changes: string[]) => (changes.includes(ENDING) ? RUNS_OF_EACH_IF_ENDINGS_DIFFER : RUNS_OF_EACH);
  let changes = suspected;
  for (let done = 1; changes.length > 0 && done < runsNeeded(changes); done++) {
    const clearAgain = observe(await runClear(proving), exported.suite.compare);
    for (const name of unsteadyMeasures(clear.seen, clearAgain)) clear.unsteady.add(name);
    if (changes.every((name) => clear.unsteady.has(name))) return [];

    const maskedAgain = await runs.runMasked(runner, exported.testCase, { timeoutMs: clear.timeoutMs });
    const repeated = changesIn(proving, clear, maskedAgain);
    for (const name of changes.filter((each) => !repeated.includes(each))) clear.unsteady.add(name);
    changes = changes.filter((name) => repeated.includes(name));
  }
  return changes;
}

function searchForCulprits(proving: Proving, clear: ClearRun): Promise<string[]> {
  const { runner, runs, exported } = proving;
  const { masker } = exported.slice;
  return findCulprits(findSuspects(runner.project, masker), async (kept) => {
    const partlyMasked = caseWithRows(exported.testCase, exported.orders, masker.all({ kept: new Set(kept) }));
    const execution = await runs.runUnmasked(runner, partlyMasked, { timeoutMs: clear.timeoutMs });
    return changesIn(proving, clear, execution).length === 0;
  });
}

/** Runs the algorithm on the clear rows, and holds that against `masked`, the run of the case as written. */
export async function prove(proving: Proving, masked: Execution): Promise<Proof> {
  const { exported, onProgress } = proving;
  onProgress('running the algorithm on the unmasked rows');
  const started = performance.now();
  const first = await runClear(proving);
  const why = obstacle(first, masked);
  if (why) return { kind: 'unknown', why };

  const clear: ClearRun = {
    timeoutMs: shorterTimeout(exported, performance.now() - started),
    seen: observe(first, exported.suite.compare),
    unsteady: new Set(),
    vocabulary: lazyVocabulary(exported, await suiteCodeReader(proving.runner.project, exported.suite)),
  };
  const suspected = changesIn(proving, clear, masked);
  if (suspected.length === 0) return { kind: 'same', unsteady: false };

  onProgress('running both again, to rule out chance');
  const [where] = await ruleOutChance(proving, clear, suspected);
  if (where === undefined) return { kind: 'same', unsteady: true };

  onProgress('looking for the columns that changed the outcome');
  return { kind: 'changed', where, culprits: await searchForCulprits(proving, clear) };
}
