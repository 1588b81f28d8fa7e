import { goldenText } from '../dumps/golden-file.js';
import type { SetupError } from '../system/errors.js';
import { asDumpError, checkStageNames, renderTrial, type Trial } from './trial.js';

/** A dump's text, null if there is none, or why it cannot be had. That error costs a case only if the dump is needed. */
export type BaselineText = string | null | SetupError;

/** What an execution is judged against. */
export interface Baseline {
  source: 'files' | 'execution';
  /** By name, or why they cannot be listed. */
  stages: Map<string, BaselineText> | SetupError;
  /** All the results, as a golden file holds them. */
  result: BaselineText;
}

/**
 * The baseline that blessing this execution would store. Only its dumps count: whether it failed, and so left some
 * out, is for the caller to weigh.
 */
export function baselineFromExecution(trial: Trial): Baseline {
  const { usable } = checkStageNames(trial.execution.stages);
  try {
    const { stages, results } = renderTrial(trial, usable);
    return {
      source: 'execution',
      stages: new Map(stages.map(({ name, rendered }) => [name, rendered.text])),
      result: results.length > 0 ? goldenText(results) : null,
    };
  } catch (error) {
    const cause = asDumpError(error);
    return { source: 'execution', stages: cause, result: cause };
  }
}
