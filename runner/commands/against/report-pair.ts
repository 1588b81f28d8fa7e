import { baselineFromExecution } from '../../judge/baseline.js';
import { diffText } from '../../judge/diff/diff-text.js';
import { gistOf } from '../../judge/gist.js';
import { type CaseVerdict, judge } from '../../judge/judge.js';
import { problem } from '../../judge/problems.js';
import { reportVerdict } from '../../judge/report-verdict.js';
import type { Trial } from '../../judge/trial.js';
import { type Failure, unexpectedFailure } from '../../model/execution.js';
import type { CaseReport, Problem } from '../../model/report.js';
import { findOrigins } from '../../run/origin/find-origins.js';
import { hidesEverything } from './noise.js';
import { describeSchemaMove } from './schema-move.js';
import type { SettledPair } from './settle-pair.js';
import type { Side, Sides } from './sides.js';

type Failures = Record<Side, Failure | null>;

const ON_BOTH_SIDES = 'An error on both sides: ';
const ALL_NOISE =
  'Nothing was compared: all that this case dumps varies from run to run, also in its number of rows or lines. ' +
  "Make it steady with the suite's `compare` options.";

/** False where the sides could not be compared, or end in one and the same error. */
export function showsDifference({ problems: [first] }: CaseReport): boolean {
  return first !== undefined && first.kind !== 'setup' && !first.message.startsWith(ON_BOTH_SIDES);
}

export function failureIn({ testCase, execution }: Trial): Failure | null {
  return unexpectedFailure(testCase, execution);
}

/** With the other tree's paths spelt as today's, so that one error reads alike on both sides. */
function failuresOf(sides: Sides, { today, other }: SettledPair): Failures {
  const ofOther = failureIn(other);
  const message = ofOther?.message.replaceAll(sides.other.project.codeRoot, sides.today.project.codeRoot) ?? '';
  return { today: failureIn(today), other: ofOther && { ...ofOther, message } };
}

async function setupProblem(sides: Sides, { testCase }: Trial, { today, other }: Failures): Promise<Problem | null> {
  if (today?.kind === 'setup' && other?.kind === 'setup') return problem('setup', today.message);
  const refusing = today?.kind === 'setup' ? 'today' : 'other';
  const failure = refusing === 'today' ? today : other;
  if (failure?.kind !== 'setup') return null;

  const where = refusing === 'today' ? 'the working tree' : sides.otherName;
  const move = await describeSchemaMove(sides, testCase.suite, refusing);
  const lines = [`Only in ${where}: ${failure.message}`, ...(move === null ? [] : [move])];
  return problem('setup', lines.join('\n'));
}

/** The working tree finished, so this is a different answer and no crash. */
function curedError(otherName: string, { message }: Failure): Problem {
  const note = `a cured error: only ${otherName} ends in it`;
  const diff = { ...diffText(gistOf(message), []), note };
  return { ...problem('mismatch', `A cured error. Only ${otherName} ends in: ${message}`, 'result'), diffs: [diff] };
}

function errorProblem(otherName: string, { today, other }: Failures): Problem | null {
  if (!today) return other && curedError(otherName, other);
  if (!other) return problem(today.kind, `A new error: ${today.message}`);

  const before = gistOf(other.message).join(' ');
  if (gistOf(today.message).join(' ') === before) return problem(today.kind, ON_BOTH_SIDES + today.message);
  return problem(today.kind, `Another error on each side: ${today.message}\nIn ${otherName}: ${before}`);
}

function noiseProblem({ today, noise }: SettledPair): Problem | null {
  return hidesEverything(today, noise) ? problem('setup', ALL_NOISE) : null;
}

/** A side that did not finish has left dumps out, so only those that both made can be compared. */
function verdictAfterError(verdict: CaseVerdict, error: Problem): CaseVerdict {
  const brokenInvariants = verdict.faults.filter(({ kind }) => kind === 'invariant');
  const discrepancies = verdict.discrepancies.filter(({ kind }) => kind === 'mismatch');
  return { ...verdict, faults: [error, ...brokenInvariants], discrepancies };
}

/** Runs the working tree once more, for the statements that wrote the rows which differ. */
function withOrigins(sides: Sides, trial: Trial, verdict: CaseVerdict): Promise<CaseVerdict> {
  const ownDatabase = trial.execution.isolation === 'database';
  return findOrigins({ trial, verdict }, async (tracedTables) => {
    const traced = await sides.run('today', trial.testCase, { ownDatabase, tracedTables });
    return traced.execution;
  });
}

/** The report on a case, with the other side's output in place of its files. */
export async function reportPair(sides: Sides, pair: SettledPair): Promise<CaseReport> {
  const started = performance.now();
  const judged = judge(pair.today, baselineFromExecution(pair.other));
  const compareMs = performance.now() - started;

  const failures = failuresOf(sides, pair);
  const setup = await setupProblem(sides, pair.today, failures);
  const error = setup ?? errorProblem(sides.otherName, failures) ?? noiseProblem(pair);
  const verdict = error ? verdictAfterError(judged, error) : await withOrigins(sides, pair.today, judged);
  const report = reportVerdict(pair.today, verdict, { compareMs });
  return { ...report, warnings: [...report.warnings, ...pair.warnings] };
}
