import { causesOf } from '../../judge/causes.js';
import type { RunReport, Shard } from '../../model/report.js';
import { UsageError } from '../../system/errors.js';
import { andMore } from '../../system/shorten.js';
import { sumOf } from '../../system/sum-of.js';

export interface ReportFile {
  file: string;
  report: RunReport;
}

const MISSING_SHOWN = 10;

const nameOf = (shard: Shard | null) => (shard ? `shard ${shard.index}/${shard.count}` : 'a run without --shard');

const kindOf = ({ comparison }: RunReport) => (comparison ? `a comparison with ${comparison.against}` : 'a plain run');

function checkSameRun(first: ReportFile, other: ReportFile): void {
  const [firstKind, otherKind] = [kindOf(first.report), kindOf(other.report)];
  if (firstKind !== otherKind) {
    throw new UsageError(
      `${first.file} is ${firstKind}, but ${other.file} is ${otherKind}. Give the reports of one run.`,
    );
  }
  const [a, b] = [first.report.shard, other.report.shard];
  if (a?.count !== b?.count) {
    throw new UsageError(
      `${first.file} is ${nameOf(a)}, but ${other.file} is ${nameOf(b)}. Give the reports of one run.`,
    );
  }
  if (a?.selection !== b?.selection) {
    throw new UsageError(
      `${first.file} and ${other.file} are shards of different sets of cases. Run every shard on the same commit, with the same filters.`,
    );
  }
}

/** Throws if two files claim one thing; returns all that is claimed. */
function checkOnce(files: ReportFile[], claimsOf: (report: RunReport) => string[]): Set<string> {
  const owners = new Map<string, string>();
  for (const { file, report } of files) {
    for (const claim of claimsOf(report)) {
      const owner = owners.get(claim);
      if (owner !== undefined) throw new UsageError(`${claim} is repeated, in ${owner} and ${file}. Give it once.`);
      owners.set(claim, file);
    }
  }
  return new Set(owners.keys());
}

function checkEveryShard(files: ReportFile[], shard: Shard): void {
  const given = checkOnce(files, (report) => [nameOf(report.shard)]);
  const missing: string[] = [];
  for (let index = 1; index <= shard.count && missing.length < MISSING_SHOWN; index++) {
    if (!given.has(nameOf({ ...shard, index }))) missing.push(nameOf({ ...shard, index }));
  }
  const more = shard.count - given.size - missing.length;
  if (missing.length === 0) return;
  throw new UsageError(`Missing: ${missing.join(', ')}${andMore(more)}. A verdict needs the report of every shard.`);
}

/** Undoes the dealing of cases to shards in turn, so that they come in the order of a run without shards. */
function gather(reports: RunReport[]): RunReport['cases'] {
  if (!reports[0]?.shard) return reports.flatMap(({ cases }) => cases);
  const placed = reports.flatMap(({ cases, shard }) =>
    cases.map((each, round) => ({ each, round, index: shard?.index ?? 0 })),
  );
  return placed.sort((a, b) => a.round - b.round || a.index - b.index).map(({ each }) => each);
}

/** One report from all the shards of a run, or from whole runs that share no case. Anything else is a UsageError. */
export function mergeReports(files: ReportFile[]): RunReport {
  const [first] = files;
  if (!first) throw new UsageError('Give the reports to merge.');
  for (const other of files) checkSameRun(first, other);
  if (first.report.shard) checkEveryShard(files, first.report.shard);
  const ids = checkOnce(files, ({ cases }) => cases.map(({ id }) => `the case ${id}`));
  if (ids.size === 0) throw new UsageError('These reports hold no case.');

  const reports = files.map(({ report }) => report);
  const server = reports.find(({ engine }) => engine !== null);
  const orphans = new Map(reports.flatMap((report) => report.orphans).map((orphan) => [orphan.file, orphan]));
  const cases = gather(reports);
  return {
    version: 1,
    engine: server?.engine ?? null,
    serverVersion: server?.serverVersion ?? null,
    durationMs: Math.max(...reports.map(({ durationMs }) => durationMs)),
    shard: null,
    cases,
    causes: causesOf(cases),
    notRun: sumOf(reports, ({ notRun }) => notRun),
    orphans: [...orphans.values()],
    ...(first.report.comparison && { comparison: first.report.comparison }),
  };
}
