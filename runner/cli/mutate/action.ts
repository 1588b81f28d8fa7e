import { scoreOf } from '../../commands/mutate/score.js';
import { strykerReport } from '../../commands/mutate/stryker-report.js';
import { surveyMutants } from '../../commands/mutate/survey-mutants.js';
import { viewerPage } from '../../commands/mutate/viewer-page.js';
import { UsageError } from '../../system/errors.js';
import { ExitCode } from '../shared/exit-code.js';
import { removeOldReports } from '../shared/old-reports.js';
import { showingProgress } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { outputStyle } from '../shared/standard-output.js';
import type { SurveyFlags } from '../shared/survey-flags.js';
import { writeFindings, writeReportFile } from '../shared/write-reports.js';
import { mutationText, shortfallText, unscoredText } from './text.js';

export interface MutateFlags extends SurveyFlags {
  file?: string[];
  since?: string;
  minScore?: number;
  html?: string;
}

/** With `--since` it is usual to find nothing. Otherwise a score that was asked for would pass unearned. */
function refuseEmptySelection({ file, since, minScore }: MutateFlags): void {
  if (since !== undefined) return;
  if (file)
    throw new UsageError(`--file ${file.join(', ')} matches no code that the cases reach and that has a mutant.`);
  if (minScore !== undefined) throw new UsageError('There is no mutant to score, so --min-score cannot be checked.');
}

export async function mutateAction(filters: string[], flags: MutateFlags): Promise<number> {
  const cwd = process.cwd();
  const selection = { filters, tags: flags.tag, cwd };
  const scope = { files: flags.file ?? [], since: flags.since, cwd };
  const options = { runner: runnerOptions(flags), selection, scope };
  const survey = await showingProgress((control) => surveyMutants(options, control));
  const style = outputStyle();
  if (survey.cases.length === 0) {
    process.stdout.write(unscoredText(survey, style));
    removeOldReports(process.argv.slice(2));
    return ExitCode.CaseError;
  }

  process.stdout.write(mutationText(survey, style));
  if (survey.mutants.length === 0) refuseEmptySelection(flags);
  const report = strykerReport(survey);
  writeFindings(flags, report);
  if (flags.html !== undefined) writeReportFile('html', flags.html, () => viewerPage(report));

  const { percent } = scoreOf(survey.mutants);
  const { minScore = 0 } = flags;
  if (percent === null || percent >= minScore) return ExitCode.Success;
  process.stdout.write(shortfallText(minScore, style));
  return ExitCode.Failure;
}
