import { nextCommand } from './next-command.js';
import { plural } from './plural.js';
import { type CaseReport, countStatuses, type RunReport } from './report.js';
import type { Style } from './terminal-style.js';
import { terminalLine } from './terminal-text.js';

export interface Rerun {
  /** Flags that a suggested command must repeat, such as `--engine embedded`. */
  rerunFlags?: readonly string[];
  /** The filters and flags that selected the cases, for when they are too many to name. Default: `--failed`. */
  selection?: readonly string[];
}

const MAX_IDS_IN_COMMAND = 5;
const MAX_WARNINGS = 20;

/** Each distinct text, with the cases that have it. */
function tally(cases: readonly CaseReport[], textsOf: (report: CaseReport) => string[]): [string, string][] {
  const owners = new Map<string, { first: string; count: number }>();
  for (const report of cases) {
    for (const text of new Set(textsOf(report))) {
      const known = owners.get(text);
      owners.set(text, { first: known?.first ?? report.id, count: (known?.count ?? 0) + 1 });
    }
  }
  return Array.from(owners, ([text, { first, count }]) => [text, count > 1 ? `${first} and ${count - 1} more` : first]);
}

export function noticeLines({ cases, orphans }: RunReport, style: Style): string[] {
  const warnings = tally(cases, (report) => report.warnings);
  const lines = warnings
    .slice(0, MAX_WARNINGS)
    .map(([text, who]) => `${style.warning('warning:')} ${style.plain(text)} ${style.faint(terminalLine(`(${who})`))}`);
  if (warnings.length > MAX_WARNINGS) lines.push(`… and ${plural(warnings.length - MAX_WARNINGS, 'more warning')}`);
  for (const [section, who] of tally(cases, (report) => report.skipped)) {
    lines.push(style.faint(terminalLine(`skipped section: ${section} (${who})`)));
  }
  for (const { file, removed } of orphans) {
    lines.push(`${removed ? 'removed' : style.bad('FAIL ')} ${terminalLine(file)}  its case is gone`);
  }
  return lines;
}

export function totalsLine(report: RunReport, style: Style): string {
  const { pass, fail, error } = countStatuses(report.cases);
  const orphans = report.orphans.filter(({ removed }) => !removed).length;
  const updated = report.cases.reduce((sum, each) => sum + each.updated.length, report.orphans.length - orphans);
  const counts = [
    (pass > 0 ? style.good : style.plain)(`${pass} passed`),
    fail > 0 && style.bad(`${fail} failed`),
    error > 0 && style.warning(plural(error, 'error')),
    orphans > 0 && style.bad(`${plural(orphans, 'golden file')} without a case`),
    report.notRun > 0 && `${report.notRun} not run`,
    updated > 0 && `${plural(updated, 'file')} updated`,
  ];
  const context = [
    report.serverVersion !== null && `PostgreSQL ${report.serverVersion.split('.')[0]}`,
    report.engine,
    report.shard && `shard ${report.shard.index}/${report.shard.count}`,
  ].filter(Boolean);
  const where = context.length > 0 ? style.faint(` (${context.join(', ')})`) : '';
  return `${counts.filter(Boolean).join(', ')} in ${(report.durationMs / 1000).toFixed(1)} s${where}`;
}

/** What to run next. Blessing is offered only where it would help. */
export function adviceLines(
  { cases, orphans }: RunReport,
  { rerunFlags = [], selection = ['--failed'] }: Rerun,
): string[] {
  const command = (...args: string[]) => terminalLine(nextCommand([...args, ...rerunFlags]));
  // As a path, an id cannot be taken for a flag.
  const filterOf = ({ id }: CaseReport) => (id.startsWith('-') ? `cases/${id}` : id);
  const failing = cases.filter(({ status }) => status !== 'pass');
  const blessable = failing.filter(({ problems }) => problems.every(({ file }) => file !== null));
  const lines: string[] = [];
  if (blessable.length > 0) {
    const filters = blessable.length <= MAX_IDS_IN_COMMAND ? blessable.map(filterOf) : selection;
    lines.push(`To accept the new output: ${command('--update', ...filters)}`);
  }
  if (blessable.length > 1) {
    const root = rerunFlags.includes('--root') ? rerunFlags.slice(rerunFlags.indexOf('--root')).slice(0, 2) : [];
    lines.push(`To go through it case by case: ${terminalLine(nextCommand(['review', ...root]))}`);
  }
  if (blessable.length < failing.length) lines.push(`To run again what did not pass: ${command('--failed')}`);
  if (orphans.some(({ removed }) => !removed)) {
    lines.push(`Delete the golden files that have no case, or update everything: ${command('--update')}`);
  }
  return lines;
}
