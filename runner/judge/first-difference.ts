import { goldenText } from '../dumps/golden-file.js';
import { diffsAsText } from '../report/describe-diff.js';
import type { Diff } from '../report/report.js';
import type { Execution } from '../run/execution.js';
import type { Suite } from '../suite/suite.js';
import { diffDump, diffGolden } from './diff/diff-dump.js';
import { renderExecution } from './render-execution.js';

export interface Difference {
  /** A stage, or `result`. */
  stage: string;
  /** Plain text. It holds dumped values. */
  message: string;
  /** Empty when only one side has the stage. */
  diffs: Diff[];
}

/**
 * Where the dumps of `after` first part from those of `before`, as if `before` had been blessed; null if nowhere.
 * Failures and violations are for the caller to compare.
 */
export function firstDifference(before: Execution, after: Execution, compare: Suite['compare']): Difference | null {
  const [old, fresh] = [renderExecution(before, compare), renderExecution(after, compare)];
  const oneSided = (stage: string) => ({ stage, message: `only one of the two runs dumped ${stage}`, diffs: [] });
  const differing = (stage: string, diffs: Diff[]) =>
    diffs.length === 0 ? null : { stage, message: diffsAsText(diffs, (line) => `${stage}, line ${line}`), diffs };

  for (const { name, rendered } of old.stages) {
    const twin = fresh.stages.find((stage) => stage.name === name);
    const difference = twin ? differing(name, diffDump(rendered.text, twin.rendered)) : oneSided(name);
    if (difference) return difference;
  }
  const extra = fresh.stages.find(({ name }) => !old.stages.some((stage) => stage.name === name));
  if (extra) return oneSided(extra.name);
  if (old.results.length === 0 || fresh.results.length === 0) {
    return old.results.length === fresh.results.length ? null : oneSided('result');
  }
  return differing('result', diffGolden(goldenText(old.results), fresh.results));
}
