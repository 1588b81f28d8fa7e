import { groupBy } from '../../system/group-by.js';
import type { JudgedMutant, MutantVerdict } from './mutant.js';
import { positionIn, type TextPosition } from './positions.js';
import type { MutationSurvey } from './survey-mutants.js';

interface ReportedMutant {
  id: string;
  mutatorName: string;
  replacement: string;
  description?: string;
  /** Its end is exclusive. */
  location: { start: TextPosition; end: TextPosition };
  status: MutantVerdict['status'];
  statusReason?: string;
  coveredBy: string[];
  killedBy?: string[];
}

/** What goldstage uses of `mutation-testing-report-schema`. */
export interface StrykerReport {
  schemaVersion: '2';
  framework: { name: string; version: string };
  thresholds: { high: number; low: number };
  files: Record<string, { language: string; source: string; mutants: ReportedMutant[] }>;
  testFiles: Record<string, { tests: { id: string; name: string }[] }>;
}

/** Stryker's defaults, by which its viewer colours a score. */
const THRESHOLDS = { high: 80, low: 60 };

function reported({ mutant, verdict, reachedBy }: JudgedMutant, id: number): ReportedMutant {
  const { file, start, end, routine } = mutant;
  return {
    id: String(id),
    mutatorName: mutant.kind,
    replacement: mutant.replacement,
    description: routine === null ? undefined : `In ${routine}`,
    location: { start: positionIn(file, start), end: positionIn(file, end) },
    status: verdict.status,
    statusReason: 'reason' in verdict ? verdict.reason : undefined,
    coveredBy: reachedBy,
    killedBy: 'by' in verdict ? [verdict.by] : undefined,
  };
}

export function strykerReport({ mutants, cases }: MutationSurvey): StrykerReport {
  const { version }: { version: string } = require('../../../package.json');
  const framework = { name: 'goldstage', version };
  const report: StrykerReport = { schemaVersion: '2', framework, thresholds: THRESHOLDS, files: {}, testFiles: {} };
  for (const [index, judged] of mutants.entries()) {
    const { name, language, text } = judged.mutant.file;
    report.files[name] ??= { language, source: text, mutants: [] };
    report.files[name].mutants.push(reported(judged, index + 1));
  }
  for (const [suite, ids] of groupBy(cases, (id) => id.slice(0, id.indexOf('/')))) {
    report.testFiles[`cases/${suite}`] = { tests: ids.map((id) => ({ id, name: id })) };
  }
  return report;
}
