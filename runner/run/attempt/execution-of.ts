import { adviseSequence } from '../../fixtures/advise-sequence.js';
import type { Execution, Failure, Violation } from '../../model/execution.js';
import { CaseObstructed, EndedAsExpected, failureOf } from '../case-stopped.js';
import type { Attempt } from './attempt.js';
import type { Ending } from './carry-out.js';
import { type EndedAttempt, warningsOf } from './warnings.js';

function explainedFailure(error: unknown, { job, recording }: Attempt): Failure {
  if (error instanceof CaseObstructed) return { kind: 'setup', message: error.message, thrown: null };
  const failure = failureOf(error);
  if (failure.kind === 'setup') return failure;
  const message = recording.statements.explain(failure.message);
  const advice = job.database && adviseSequence(job.database.plan, message);
  return { ...failure, message: advice ? `${message}\n${advice}` : message };
}

function violationsOf(ending: Ending): Violation[] {
  if (ending.kind === 'finished') return ending.checked.violations;
  return ending.error instanceof EndedAsExpected ? ending.error.violations : [];
}

export function executionOf(ended: EndedAttempt): Execution {
  const { ending } = ended;
  const { job, mode, recording } = ended.attempt;
  const finished = ending.kind === 'finished';
  return {
    isolation: job.database ? mode.isolation : null,
    givenUuids: job.givenUuids,
    changedTables: recording.following?.changedTables(),
    stages: recording.stages.inOrder(),
    results: finished ? ending.checked.results : [],
    failure: finished ? null : explainedFailure(ending.error, ended.attempt),
    violations: violationsOf(ending),
    warnings: warningsOf(ended),
    reads: recording.reads.all(),
    skipped: recording.reads.skippedSections(),
    output: recording.output.text(),
    loadMs: recording.loadTime.ms,
    runMs: recording.runTime.ms,
    statements: recording.statements.count,
    touched: recording.eavesdropper?.touched(),
  };
}
