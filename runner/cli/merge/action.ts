import { currentEnvironment } from '../../api/current-project.js';
import { mergeFiles } from '../../commands/merge/merge-files.js';
import { exitCodeOf } from '../../model/report.js';
import { bySuite } from '../../report/by-suite.js';
import { terminalReporter } from '../../report/terminal.js';
import type { ReportFlags } from '../shared/flags.js';
import { githubActions } from '../shared/github-actions.js';
import { writeReports } from '../shared/write-reports.js';

export interface MergeFlags extends ReportFlags {
  verbose?: boolean;
}

export function mergeAction(files: string[], flags: MergeFlags): number {
  const report = mergeFiles(files);
  const github = githubActions();
  const failed = report.cases.filter(({ status }) => status === 'fail');
  const reporter = terminalReporter({
    stream: process.stdout,
    environment: currentEnvironment(),
    verbose: flags.verbose ?? false,
    // The record that --failed reads stayed with the shards, so a suggested update names the suites.
    selection: [...bySuite(failed).keys()],
  });
  reporter.finish(report);
  // The shards have made the annotations.
  github?.summarise(report);
  writeReports(report, flags);
  return exitCodeOf(report);
}
