import type { RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { type Selection, selectCases } from '../../suite/select-cases.js';
import { type Control, type ProgressEvent, progressOf } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { type Flakiness, findFlaky } from './find-flaky.js';

export interface FlakinessOptions {
  runner: RunnerOptions;
  selection: Selection;
  /** How many times each case runs unchanged. */
  repeat: number;
}

export interface FlakinessSurvey extends Flakiness {
  /** How many cases were selected. */
  total: number;
}

/** `goldstage flaky`: which stages depend on something besides their case. It changes nothing. */
export async function surveyFlakiness(
  options: FlakinessOptions,
  control: Control<ProgressEvent>,
): Promise<FlakinessSurvey> {
  const { casesRoot } = options.runner.project;
  const cases = selectCases(casesRoot, findCases(casesRoot), options.selection);
  const search = { repeat: options.repeat, onProgress: progressOf(control) };
  const found = await withRunner(options.runner, control.signal, (runner) => findFlaky(runner, cases, search));
  return { ...found, total: cases.length };
}
