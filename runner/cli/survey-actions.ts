import { findFlaky } from '../curate/flaky/find-flaky.js';
import { findRedundant } from '../curate/redundant/find-redundant.js';
import { flakyText } from '../report/flaky-text.js';
import { redundantText } from '../report/redundant-text.js';
import { terminalStyle } from '../report/terminal-style.js';
import type { Runner, WorkerOptions } from '../run/runner-contract.js';
import { findCases } from '../suite/find-cases.js';
import { selectCases } from '../suite/select-cases.js';
import type { Case } from '../suite/suite.js';
import type { RunnerFlags } from './flags.js';
import { progressLine } from './progress-line.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';
import { writeReportFile } from './write-reports.js';

export interface SurveyFlags extends RunnerFlags {
  tag?: string[];
  json?: string;
}

type Survey<Found> = (runner: Runner, cases: Case[], onProgress: (message: string) => void) => Promise<Found>;

async function survey<Found>(filters: string[], flags: SurveyFlags, workers: WorkerOptions, examine: Survey<Found>) {
  const options = runnerOptions(flags);
  const cases = selectCases(options.root, findCases(options.root), { filters, tags: flags.tag });
  const progress = progressLine();
  const found = await withRunner({ ...options, workers }, (runner, interrupted) =>
    examine(runner, cases, (message) => {
      interrupted.throwIfAborted();
      progress(message);
    }).finally(() => progress('')),
  );
  return { found, total: cases.length };
}

function writeJson({ json }: SurveyFlags, found: object): void {
  if (json !== undefined) writeReportFile('json', json, () => `${JSON.stringify(found, null, 2)}\n`);
}

export async function redundantAction(filters: string[], flags: SurveyFlags): Promise<number> {
  const { found } = await survey(filters, flags, { coverage: true }, (runner, cases, onProgress) =>
    findRedundant(runner, cases, (id) => onProgress(`measuring: ${id}`)),
  );
  process.stdout.write(redundantText(found, terminalStyle(process.stdout)));
  writeJson(flags, found);
  return found.errors.length > 0 ? 2 : 0;
}

export async function flakyAction(filters: string[], flags: SurveyFlags & { repeat: number }): Promise<number> {
  const { found, total } = await survey(filters, flags, {}, (runner, cases, onProgress) =>
    findFlaky(runner, cases, { repeat: flags.repeat, onProgress }),
  );
  process.stdout.write(flakyText(found, total, terminalStyle(process.stdout)));
  writeJson(flags, { flaky: found.flaky.map(({ id, stage, cause }) => ({ id, stage, cause })), errors: found.errors });
  if (found.errors.length > 0) return 2;
  return found.flaky.length > 0 ? 1 : 0;
}
