import type { CaseVerdict } from '../../judge/judge.js';
import { passes } from '../../run/reference/judged-run.js';
import { stageDiffers } from './first-divergence.js';
import type { MutantVerdict } from './mutant.js';
import type { Exposure, MutantRun } from './mutant-source.js';
import { judgeAgain } from './steady-cases.js';

const TIME_FACTOR = 5;
const TIME_MARGIN_MS = 1000;

function timeLimitFor(usualMs: number): number {
  return Math.ceil(usualMs * TIME_FACTOR + TIME_MARGIN_MS);
}

function ranOutOfTime(run: MutantRun): boolean {
  return run.kind === 'ran' && run.execution.failure?.kind === 'timeout';
}

/** A timeout counts only if the case itself, at that moment, takes well under the limit. */
async function runInTime(exposure: Exposure): Promise<MutantRun> {
  const { testCase, suite, usualMs } = exposure.steady;
  const limit = timeLimitFor(usualMs);
  const run = await exposure.run(limit);
  if (!ranOutOfTime(run)) return run;

  const { runMs } = await exposure.runUnchanged(testCase.timeoutMs ?? suite.timeoutMs);
  const machineIsBusy = runMs * 2 > limit;
  return machineIsBusy ? exposure.run(timeLimitFor(runMs)) : run;
}

function whatWasNoticed({ faults, discrepancies }: CaseVerdict): string {
  const [fault] = faults;
  if (fault) return fault.message.split('\n', 1).join('');
  const stage = discrepancies[0]?.stage;
  return stage ? stageDiffers(stage) : 'The result differs.';
}

/** What one case makes of a mutant. Nothing is blessed, and no output is kept. */
export async function tryMutant(exposure: Exposure): Promise<MutantVerdict> {
  const run = await runInTime(exposure);
  if (run.kind === 'refused') return { status: 'CompileError', reason: run.reason };

  const by = exposure.steady.testCase.id;
  if (ranOutOfTime(run)) return { status: 'Timeout', by, reason: 'It ran far longer than the case usually does.' };
  const judged = judgeAgain(exposure.steady, run.execution);
  if (passes(judged)) return { status: 'Survived' };
  return { status: 'Killed', by, reason: whatWasNoticed(judged.verdict) };
}
