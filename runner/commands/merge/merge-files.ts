import type { RunReport } from '../../model/report.js';
import { mergeReports } from './merge-reports.js';
import { readReport } from './read-report.js';

/** `goldstage merge`: one report from the JSON reports of a run's shards. */
export function mergeFiles(files: string[]): RunReport {
  const shards = files.map((file) => ({ file, report: readReport(file) }));
  return mergeReports(shards);
}
