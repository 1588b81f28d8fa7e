import { resolve } from 'node:path';
import { currentEnvironment } from '../../api/current-project.js';
import type { RunReport } from '../../model/report.js';
import { writeAtomically } from '../../system/atomic-write.js';
import { messageOf, UsageError } from '../../system/errors.js';
import type { ReportFlags } from './flags.js';

/** Each loads its code only when it is asked for. */
const FORMATS: Record<keyof ReportFlags, (report: RunReport) => string> = {
  json(report) {
    const { jsonReport }: typeof import('../../report/json.js') = require('../../report/json.js');
    return jsonReport(report);
  },
  junit(report) {
    const { junitReport }: typeof import('../../report/junit.js') = require('../../report/junit.js');
    return junitReport(report);
  },
  html(report) {
    const { htmlReport }: typeof import('../../report/html.js') = require('../../report/html.js');
    return htmlReport(report, currentEnvironment());
  },
};

/** `file` starts from the working directory. Throws a UsageError. */
export function writeReportFile(format: keyof ReportFlags, file: string, render: () => string): void {
  try {
    writeAtomically(resolve(file), render());
  } catch (error) {
    throw new UsageError(`Cannot write --${format} ${file}: ${messageOf(error)}`);
  }
}

/** Writes what a survey found, if `--json` asks for it. */
export function writeFindings({ json }: Pick<ReportFlags, 'json'>, findings: object): void {
  if (json === undefined) return;
  writeReportFile('json', json, () => `${JSON.stringify(findings, null, 2)}\n`);
}

/** Writes the report files that the flags ask for. One that fails does not cost the rest. */
export function writeReports(report: RunReport, flags: ReportFlags): void {
  const failures: string[] = [];
  for (const format of ['json', 'junit', 'html'] as const) {
    const file = flags[format];
    if (file === undefined) continue;
    try {
      writeReportFile(format, file, () => FORMATS[format](report));
    } catch (error) {
      failures.push(messageOf(error));
    }
  }
  if (failures.length > 0) throw new UsageError(failures.join('\n'));
}
