import { setImmediate as nextTurn } from 'node:timers/promises';
import { SetupError } from '../errors.js';
import { conclude } from '../judge/conclude.js';
import type { CaseReport } from '../report/report.js';
import type { Case, Suite } from '../suite/suite.js';
import type { Runner } from './runner-contract.js';

export interface RunCasesOptions {
  update: 'none' | 'all' | 'stages';
  /** Start no more cases once one has not passed. */
  bail: boolean;
  /** Once aborted, nothing more is started, judged or blessed. */
  signal: AbortSignal;
  /** Called as each case ends. */
  onCase(report: CaseReport): void;
}

/** Null for a suite that does not load, which its cases' executions report. */
async function suiteOf(runner: Runner, testCase: Case): Promise<Suite | null> {
  try {
    return await runner.suite(testCase.suite);
  } catch (error) {
    if (error instanceof SetupError) return null;
    throw error;
  }
}

/**
 * Runs and judges cases, and returns the reports of those that ran, in the order given. A case's dumps are dropped as
 * soon as it is judged. The runner stays open.
 */
export async function runCases(runner: Runner, cases: Case[], options: RunCasesOptions): Promise<CaseReport[]> {
  const { update, bail, signal, onCase } = options;
  const reports: (CaseReport | undefined)[] = cases.map(() => undefined);
  const waiting = cases.entries();
  let state: 'running' | 'bailing' | 'broken' = 'running';
  const abandoned = () => signal.aborted || state === 'broken';

  const takeCases = async () => {
    for (const [index, testCase] of waiting) {
      if (state !== 'running' || signal.aborted) return;
      const execution = await runner.execute(testCase);
      // Lets the lane send its next case off, so that the server works while this one is judged.
      await nextTurn();
      const suite = abandoned() ? null : await suiteOf(runner, testCase);
      if (abandoned()) return;
      const report = conclude({ root: runner.root, testCase, suite, execution, update });
      reports[index] = report;
      onCase(report);
      if (bail && report.status !== 'pass') state = 'bailing';
    }
  };

  // With a second case queued, a lane does not wait while its last is judged; but --bail could not call that one back.
  const outstanding = bail ? runner.jobs : runner.jobs * 2;
  try {
    await Promise.all(Array.from({ length: outstanding }, takeCases));
  } catch (error) {
    state = 'broken';
    throw error;
  }
  return reports.filter((report) => report !== undefined);
}
