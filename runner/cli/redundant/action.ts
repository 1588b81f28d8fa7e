import { surveyRedundancy } from '../../commands/redundant/survey-redundancy.js';
import { ExitCode } from '../shared/exit-code.js';
import { showingProgress } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { outputStyle } from '../shared/standard-output.js';
import type { SurveyFlags } from '../shared/survey-flags.js';
import { writeFindings } from '../shared/write-reports.js';
import { redundantText } from './text.js';

export interface RedundantFlags extends SurveyFlags {
  coverageOnly?: boolean;
}

export async function redundantAction(filters: string[], flags: RedundantFlags): Promise<number> {
  const selection = { filters, tags: flags.tag, cwd: process.cwd() };
  const options = { runner: runnerOptions(flags), selection, coverageOnly: flags.coverageOnly ?? false };
  const found = await showingProgress((control) => surveyRedundancy(options, control));
  process.stdout.write(redundantText(found, outputStyle()));
  writeFindings(flags, found);
  return found.errors.length > 0 ? ExitCode.CaseError : ExitCode.Success;
}
