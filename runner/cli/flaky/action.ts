import { surveyFlakiness } from '../../commands/flaky/survey-flakiness.js';
import { ExitCode } from '../shared/exit-code.js';
import { showingProgress } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { outputStyle } from '../shared/standard-output.js';
import type { SurveyFlags } from '../shared/survey-flags.js';
import { writeFindings } from '../shared/write-reports.js';
import { flakyText } from './text.js';

export interface FlakyFlags extends SurveyFlags {
  repeat: number;
}

export async function flakyAction(filters: string[], flags: FlakyFlags): Promise<number> {
  const selection = { filters, tags: flags.tag, cwd: process.cwd() };
  const options = { runner: runnerOptions(flags), selection, repeat: flags.repeat };
  const found = await showingProgress((control) => surveyFlakiness(options, control));
  process.stdout.write(flakyText(found, outputStyle()));
  const flaky = found.flaky.map(({ id, stage, cause }) => ({ id, stage, cause }));
  writeFindings(flags, { flaky, errors: found.errors });
  if (found.errors.length > 0) return ExitCode.CaseError;
  return flaky.length > 0 ? ExitCode.Failure : ExitCode.Success;
}
