import { type CaseReport, countStatuses, type RunReport } from '../model/report.js';
import { plural } from '../system/plural.js';
import { remember } from '../system/remember.js';
import { andMore } from '../system/shorten.js';
import { sumOf } from '../system/sum-of.js';
import { terminalLine } from '../system/terminal-text.js';
import type { Style } from './terminal-style.js';

const MAX_WARNINGS = 20;

interface Notice {
  text: string;
  /** The cases that have it. */
  who: string;
}

function distinctNotices<Owner extends { id: string }>(
  cases: readonly Owner[],
  textsOf: (report: Owner) => string[],
): Notice[] {
  const owners = new Map<string, { first: string; count: number }>();
  for (const report of cases) {
    for (const text of new Set(textsOf(report))) {
      const owner = remember(owners, text, () => ({ first: report.id, count: 0 }));
      owner.count++;
    }
  }
  return Array.from(owners, ([text, { first, count }]) => ({ text, who: first + andMore(count - 1) }));
}

/** Each warning once, with the cases that have it. */
export function warningLines(cases: readonly Pick<CaseReport, 'id' | 'warnings'>[], style: Style): string[] {
  const warnings = distinctNotices(cases, (report) => report.warnings);
  const lines = warnings.slice(0, MAX_WARNINGS).map(({ text, who }) => {
    const where = style.faint(terminalLine(`(${who})`));
    return `${style.warning('warning:')} ${style.plain(text)} ${where}`;
  });
  const leftOut = warnings.length - lines.length;
  if (leftOut > 0) lines.push(`… and ${plural(leftOut, 'more warning')}`);
  return lines;
}

function skipLines(cases: readonly CaseReport[], style: Style): string[] {
  const sections = distinctNotices(cases, (report) => report.skipped);
  return sections.map(({ text, who }) => style.faint(terminalLine(`skipped section: ${text} (${who})`)));
}

function orphanLine({ file, removed, keptBecause }: RunReport['orphans'][number], style: Style): string {
  const label = removed ? 'removed' : style.bad('FAIL ');
  const why = keptBecause ? terminalLine(`; not removed, since ${keptBecause}`) : '';
  return `${label} ${terminalLine(file)}  its case is gone${why}`;
}

export function noticeLines({ cases, orphans }: RunReport, style: Style): string[] {
  const orphanLines = orphans.map((orphan) => orphanLine(orphan, style));
  return [...warningLines(cases, style), ...skipLines(cases, style), ...orphanLines];
}

function countsOf({ cases, orphans, notRun }: RunReport, style: Style): string[] {
  const { pass, fail, error } = countStatuses(cases);
  const removedOrphans = orphans.filter(({ removed }) => removed).length;
  const keptOrphans = orphans.length - removedOrphans;
  const updated = sumOf(cases, (report) => report.updated.length) + removedOrphans;

  const paintPassed = pass > 0 ? style.good : style.plain;
  const counts = [paintPassed(`${pass} passed`)];
  if (fail > 0) counts.push(style.bad(`${fail} failed`));
  if (error > 0) counts.push(style.warning(plural(error, 'error')));
  if (keptOrphans > 0) counts.push(style.bad(`${plural(keptOrphans, 'golden file')} without a case`));
  if (notRun > 0) counts.push(`${notRun} not run`);
  if (updated > 0) counts.push(`${plural(updated, 'file')} updated`);
  return counts;
}

function contextOf({ serverVersion, engine, shard }: RunReport): string[] {
  const context: string[] = [];
  if (serverVersion !== null) context.push(`PostgreSQL ${serverVersion.split('.')[0]}`);
  if (engine) context.push(engine);
  if (shard) context.push(`shard ${shard.index}/${shard.count}`);
  return context;
}

export function totalsLine(report: RunReport, style: Style): string {
  const counts = countsOf(report, style).join(', ');
  const seconds = (report.durationMs / 1000).toFixed(1);
  const context = contextOf(report);
  const where = context.length > 0 ? style.faint(` (${context.join(', ')})`) : '';
  return `${counts} in ${seconds} s${where}`;
}
