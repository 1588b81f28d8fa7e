import type { Failure } from '../../model/execution.js';
import { failureOf } from '../case-stopped.js';
import { caseEnvironment } from '../command/case-environment.js';
import { clockFor } from '../command/command-algorithm.js';
import type { Visitor } from '../runner-contract.js';
import { runAlgorithm } from './algorithm.js';
import type { Attempt } from './attempt.js';
import type { SuiteFunctions } from './suite-functions.js';

/** What an algorithm leaves behind when it throws is worth a look too. */
async function tryAlgorithm(attempt: Attempt, functions: SuiteFunctions): Promise<Failure | null> {
  try {
    await runAlgorithm(attempt, functions);
    return null;
  } catch (error) {
    return failureOf(error);
  }
}

/** Hands the case's database to a visitor, for as long as it likes. */
export async function hostVisitor(attempt: Attempt, functions: SuiteFunctions, visitor: Visitor): Promise<void> {
  const { stopper, client } = attempt;
  const failure = visitor.when === 'after' ? await tryAlgorithm(attempt, functions) : null;
  stopper.signal.throwIfAborted();
  stopper.liftTimeLimit();
  client?.close();

  const { run } = attempt.job;
  const env = caseEnvironment(attempt, functions.setupVariables);
  const clock = run.kind === 'command' ? clockFor(attempt, run, env) : null;
  try {
    await visitor.visit(clock?.env ?? env, failure);
  } finally {
    clock?.close();
  }
}
