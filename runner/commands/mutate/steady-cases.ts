import { type Baseline, baselineFromExecution } from '../../judge/baseline.js';
import { type CaseVerdict, judge } from '../../judge/judge.js';
import { discrepancyProblem } from '../../judge/problems.js';
import { readBaseline } from '../../judge/stored-files.js';
import type { Execution } from '../../model/execution.js';
import type { Case, Suite } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import { couldNotRun, type JudgedRun, passes, runsAgree } from '../../run/reference/judged-run.js';
import { runAgainst } from '../../run/reference/run-against.js';
import { unsteadyWarning } from '../../run/reference/unsteady-warning.js';
import type { Runner } from '../../run/runner-contract.js';
import { inParallel } from '../../system/in-parallel.js';

/** A case that passes, and does so every time. */
export interface SteadyCase {
  testCase: Case;
  suite: Suite;
  baseline: Baseline;
  /** The median time of its algorithm, results and invariants. */
  usualMs: number;
}

export interface SortedCases {
  steady: SteadyCase[];
  /** They would catch every mutant. */
  unsteady: Unexamined[];
  failing: Unexamined[];
}

export interface SteadinessOptions {
  /** What a case must agree with: its stored files, or its own first run, as a case in memory must. */
  against: Baseline['source'];
  progress(message: string): void;
}

type Finding = { kind: 'steady'; steady: SteadyCase } | { kind: 'unsteady' | 'failing'; message: string };

const FEWEST_REPEATS = 2;
const MOST_REPEATS = 12;
/** Between those two, a case is repeated until it has taken this long. */
const REPEAT_FOR_MS = 250;

export function judgeAgain({ testCase, suite, baseline }: SteadyCase, execution: Execution): JudgedRun {
  const trial = { testCase, suite, execution };
  return { trial, verdict: judge(trial, baseline) };
}

function firstProblem({ faults, discrepancies, against }: CaseVerdict): string {
  const differences = discrepancies.slice(0, 1).map((each) => discrepancyProblem(each, against, null));
  return [...faults, ...differences][0]?.message ?? '';
}

/** An error's text may vary, as by a process's id, and the case is broken all the same. */
function errs({ verdict }: JudgedRun): boolean {
  return verdict.faults.some(({ kind }) => kind === 'exception');
}

async function baselineOf(runner: Runner, testCase: Case, against: Baseline['source']): Promise<Baseline> {
  if (against === 'files') return readBaseline(runner.project, testCase.id);
  const execution = await runner.execute(testCase);
  // A suite that does not load is reported by the next run.
  const suite = await runner.suite(testCase.suite).catch(() => null);
  return baselineFromExecution({ testCase, suite, execution });
}

function wantsAnotherRun(repeats: number, elapsedMs: number): boolean {
  if (repeats < FEWEST_REPEATS) return true;
  return repeats < MOST_REPEATS && elapsedMs < REPEAT_FOR_MS;
}

async function examine(runner: Runner, testCase: Case, options: SteadinessOptions): Promise<Finding> {
  options.progress(`running the cases unchanged: ${testCase.id}`);
  const baseline = await baselineOf(runner, testCase, options.against);
  const first = await runAgainst(runner, testCase, { baseline: () => baseline });
  const { suite, execution } = first.trial;
  if (first.unsteady && !errs(first)) return { kind: 'unsteady', message: execution.warnings.at(-1) ?? '' };
  if (!suite || couldNotRun(first)) return { kind: 'failing', message: firstProblem(first.verdict) };

  const steady = { testCase, suite, baseline, usualMs: 0 };
  const times: number[] = [];
  const started = performance.now();
  while (wantsAnotherRun(times.length, performance.now() - started)) {
    const again = judgeAgain(steady, await runner.execute(testCase));
    const agrees = (passes(first) && passes(again)) || (errs(first) && errs(again)) || runsAgree(first, again);
    if (!agrees) return { kind: 'unsteady', message: unsteadyWarning(first.trial, again.trial) };
    times.push(again.trial.execution.runMs);
  }
  if (!passes(first)) return { kind: 'failing', message: firstProblem(first.verdict) };

  const usualMs = times.sort((a, b) => a - b)[Math.floor(times.length / 2)] ?? 0;
  return { kind: 'steady', steady: { ...steady, usualMs } };
}

/** Runs each case several times as it is, and writes none of its files. */
export async function findSteadyCases(runner: Runner, cases: Case[], options: SteadinessOptions): Promise<SortedCases> {
  const examined = await inParallel(cases, runner.jobs, async (testCase) => ({
    id: testCase.id,
    finding: await examine(runner, testCase, options),
  }));
  const sorted: SortedCases = { steady: [], unsteady: [], failing: [] };
  for (const { id, finding } of examined) {
    if (finding.kind === 'steady') sorted.steady.push(finding.steady);
    else sorted[finding.kind].push({ id, message: finding.message });
  }
  return sorted;
}
