import { mergeReports } from '../merge/merge-reports.js';
import { readReport } from '../merge/read-report.js';
import { bySuite } from '../report/by-suite.js';
import { exitCodeOf } from '../report/report.js';
import { terminalReporter } from '../report/terminal.js';
import { githubActions } from './github-actions.js';
import type { MergeFlags } from './merge.js';
import { writeReports } from './write-reports.js';

/** `goldstage merge`. Returns the exit code. */
export function mergeAction(files: string[], flags: MergeFlags): number {
  const report = mergeReports(files.map((file) => ({ file, report: readReport(file) })));
  const github = githubActions();
  // The record that --failed reads stayed with the shards, so a suggested update names the suites.
  const selection = [...bySuite(report.cases.filter(({ status }) => status === 'fail')).keys()];
  terminalReporter({ verbose: flags.verbose ?? false, selection }).finish(report);
  // The shards have made the annotations.
  github?.summarise(report);
  writeReports(report, flags);
  return exitCodeOf(report);
}
