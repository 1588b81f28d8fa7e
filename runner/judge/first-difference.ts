import { goldenText, type RenderedResult } from '../dumps/golden-file.js';
import type { Execution } from '../model/execution.js';
import type { Diff } from '../model/report.js';
import type { Suite } from '../model/suite.js';
import { diffsAsText } from './describe-diff.js';
import { diffDump, diffGolden } from './diff/diff-dump.js';
import { type RenderedStage, renderExecution } from './render-execution.js';

export interface Difference {
  /** A stage, or `result`. */
  stage: string;
  /** Plain text. It holds dumped values. */
  message: string;
  /** Empty when only one side has the stage. */
  diffs: Diff[];
}

function oneSided(stage: string): Difference {
  return { stage, message: `only one of the two runs dumped ${stage}`, diffs: [] };
}

function differenceOf(stage: string, diffs: Diff[]): Difference | null {
  if (diffs.length === 0) return null;
  const message = diffsAsText(diffs, (line) => `${stage}, line ${line}`);
  return { stage, message, diffs };
}

function firstInStages(before: RenderedStage[], after: RenderedStage[]): Difference | null {
  for (const { name, rendered } of before) {
    const twin = after.find((stage) => stage.name === name);
    if (!twin) return oneSided(name);
    const difference = differenceOf(name, diffDump(rendered.text, twin.rendered));
    if (difference) return difference;
  }
  const namesBefore = new Set(before.map(({ name }) => name));
  const extra = after.find(({ name }) => !namesBefore.has(name));
  return extra ? oneSided(extra.name) : null;
}

function inResults(before: RenderedResult[], after: RenderedResult[]): Difference | null {
  if (before.length === 0 && after.length === 0) return null;
  if (before.length === 0 || after.length === 0) return oneSided('result');
  return differenceOf('result', diffGolden(goldenText(before), after));
}

/**
 * Where the dumps of `after` first part from those of `before`, in the order of `before`; null if nowhere. Unlike
 * `judge` it stops there, and leaves failures and violations for the caller to compare.
 */
export function firstDifference(before: Execution, after: Execution, compare: Suite['compare']): Difference | null {
  const old = renderExecution(before, compare);
  const fresh = renderExecution(after, compare);
  return firstInStages(old.stages, fresh.stages) ?? inResults(old.results, fresh.results);
}
