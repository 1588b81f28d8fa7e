import type { Discrepancy } from '../../judge/discrepancies.js';
import type { CaseVerdict } from '../../judge/judge.js';
import type { Execution, TracedTable } from '../../model/execution.js';
import type { SourceLine } from '../../model/report.js';
import type { JudgedRun } from '../reference/judged-run.js';
import { blameAll, blameDiff } from './blame-rows.js';

/** The tables whose changes a discrepancy is about. */
function tablesOf({ kind, stage, diffs }: Discrepancy, tables: TracedTable[]): TracedTable[] {
  if (kind === 'stale') return [];
  if (stage !== null) return tables.filter((table) => table.stage === stage);
  return tables.filter(({ results }) => diffs.some(({ section }) => results.includes(section ?? '')));
}

function distinct(sources: SourceLine[]): SourceLine[] {
  const byPlace = new Map(sources.map((source) => [`${source.file}:${source.line}`, source]));
  return [...byPlace.values()].sort((a, b) => a.file.localeCompare(b.file, 'en') || a.line - b.line);
}

function blame({ kind, stage, diffs }: Discrepancy, table: TracedTable): SourceLine[] {
  if (kind === 'missing') return blameAll(table);
  const ofTable = diffs.filter(({ section }) => stage !== null || table.results.includes(section ?? ''));
  return ofTable.flatMap((diff) => (diff.kind === 'table' ? blameDiff(diff, table) : []));
}

function withOrigin(discrepancy: Discrepancy, traced: TracedTable[]): Discrepancy {
  const origin = distinct(tablesOf(discrepancy, traced).flatMap((table) => blame(discrepancy, table)));
  return origin.length > 0 ? { ...discrepancy, origin } : discrepancy;
}

/** A case that has never been blessed differs from nothing. */
function isUnblessed({ trial, verdict: { discrepancies } }: JudgedRun): boolean {
  const { stages, results } = trial.execution;
  const dumps = stages.length + Math.min(results.length, 1);
  return discrepancies.filter(({ kind }) => kind === 'missing').length >= dumps;
}

/** Runs the case once more, with the writes to the tables that differ traced. Nothing else of that run counts. */
export async function findOrigins(
  run: JudgedRun,
  executeTracing: (tables: string[]) => Promise<Execution>,
): Promise<CaseVerdict> {
  const { verdict, trial } = run;
  const changedTables = trial.execution.changedTables ?? [];
  const differing = verdict.discrepancies.flatMap((discrepancy) => tablesOf(discrepancy, changedTables));
  if (differing.length === 0 || isUnblessed(run)) return verdict;

  const { changedTables: traced = [] } = await executeTracing(differing.map(({ name }) => name));
  return { ...verdict, discrepancies: verdict.discrepancies.map((discrepancy) => withOrigin(discrepancy, traced)) };
}
