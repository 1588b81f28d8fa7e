import { resolve } from 'node:path';
import type { Violation } from '../../model/execution.js';
import { CaseFailed, EndedAsExpected } from '../case-stopped.js';
import type { Attempt } from './attempt.js';
import { violationOf } from './check.js';
import { type CodeOrigin, withoutQuotedSource } from './quoted-source.js';
import type { SuiteFunctions } from './suite-functions.js';
import { windDown } from './wind-down.js';

const ONLY_QUOTED = 'The expected text is only in source code that this error quotes, or in a notice.';

function originOf({ lane, job: { run } }: Attempt): CodeOrigin {
  const { codeRoot } = lane.project;
  if (run.kind !== 'command') return { folders: [codeRoot], words: [] };
  return { folders: [resolve(codeRoot, run.cwd ?? '.'), codeRoot], words: [run.command].flat() };
}

async function checkInvariants(attempt: Attempt, functions: SuiteFunctions): Promise<Violation[]> {
  const { job, stopper, recording } = attempt;
  if (job.suite.invariants.length === 0) return [];
  functions.noteFailed();
  await windDown(attempt, functions);

  const violations: Violation[] = [];
  for (const invariant of job.suite.invariants) {
    try {
      const violation = await violationOf(invariant, attempt, functions);
      if (violation) violations.push(violation);
    } catch (error) {
      if (stopper.stopped || !(error instanceof CaseFailed)) throw error;
      const [why] = error.message.split('\n', 1);
      recording.warn(`Invariant "${invariant.name}" is skipped where the algorithm ends in its expectError: ${why}`);
    }
  }
  return violations;
}

/** For an algorithm that has failed in a case with `expectError`: the error with which the case ends. */
export async function examineError(attempt: Attempt, functions: SuiteFunctions, error: unknown): Promise<unknown> {
  const { expectError } = attempt.job.testCase;
  if (!(error instanceof CaseFailed) || expectError === null || !error.thrown?.includes(expectError)) return error;

  const said = withoutQuotedSource(error.thrown, expectError, originOf(attempt));
  if (!said.includes(expectError)) return new CaseFailed(error.kind, `${error.message}\n${ONLY_QUOTED}`, said);

  // What the invariants dump is no stage of such a case.
  const violations = await attempt.recording.stages.pausedFor(() => checkInvariants(attempt, functions));
  return new EndedAsExpected(error, violations);
}
