import { resolve } from 'node:path';
import { messageOf, UsageError } from '../errors.js';
import type { RunReport } from '../report/report.js';
import { writeAtomically } from '../system/atomic-write.js';
import type { ReportFlags } from './flags.js';

const FORMATS: Record<keyof ReportFlags, (report: RunReport) => string> = {
  json: (report) => (require('../report/json.js') as typeof import('../report/json.js')).jsonReport(report),
  junit: (report) => (require('../report/junit.js') as typeof import('../report/junit.js')).junitReport(report),
  html: (report) => (require('../report/html.js') as typeof import('../report/html.js')).htmlReport(report),
};

/** `file` starts from the working directory. Throws a UsageError. */
export function writeReportFile(format: keyof ReportFlags, file: string, render: () => string): void {
  try {
    writeAtomically(resolve(file), render());
  } catch (error) {
    throw new UsageError(`Cannot write --${format} ${file}: ${messageOf(error)}`);
  }
}

/** Writes the report files that the flags ask for. One that fails does not cost the rest. */
export function writeReports(report: RunReport, flags: ReportFlags): void {
  const failures: string[] = [];
  for (const format of ['json', 'junit', 'html'] as const) {
    const file = flags[format];
    try {
      if (file !== undefined) writeReportFile(format, file, () => FORMATS[format](report));
    } catch (error) {
      failures.push(messageOf(error));
    }
  }
  if (failures.length > 0) throw new UsageError(failures.join('\n'));
}
