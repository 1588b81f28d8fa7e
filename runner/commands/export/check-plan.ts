import type { TablesTouched } from '../../model/execution.js';
import type { Runner } from '../../run/runner-contract.js';
import { SetupError, UsageError } from '../../system/errors.js';
import type { Exported } from './export-case.js';
import { destinationFor, openSourceFor } from './for-suite.js';
import { emptyTablesRead, findLeftOut, type LeftOut } from './grow/find-left-out.js';

/** Whether the case has rows of each table that its run read. */
export type PlanCheck = { kind: 'checked'; leftOut: LeftOut[] } | { kind: 'unknown'; why: string };

interface PlanCheckOptions {
  runner: Runner;
  exported: Exported;
  from: string;
  maxRows: number;
  /** For a plan that cuts many slices: the ids of the tables that have rows, and that it never reaches. */
  withheld?: string[];
}

async function findTablesLeftOut(options: PlanCheckOptions, touched: TablesTouched): Promise<LeftOut[]> {
  const { runner, exported, from, maxRows, withheld = [] } = options;
  const { asRead } = exported.slice;
  const notInSlice = emptyTablesRead(asRead, touched);
  const destination = await destinationFor(runner, exported.testCase);
  const supplied = await destination.supplied(notInSlice);
  const empty = notInSlice.filter((table) => !supplied.has(table));
  if (empty.length === 0) return [];

  const snapshot = await openSourceFor(runner, exported.suite, from);
  try {
    return await findLeftOut({ snapshot, limit: { rows: maxRows, setBy: '--max-rows' } }, asRead, empty, withheld);
  } finally {
    snapshot.close();
  }
}

/** It asks the source again only if a table that was read has no row. Its failure does not fail the export. */
export async function checkPlan(options: PlanCheckOptions, touched: TablesTouched | undefined): Promise<PlanCheck> {
  if (!touched) return { kind: 'unknown', why: 'The algorithm did not start.' };
  try {
    return { kind: 'checked', leftOut: await findTablesLeftOut(options, touched) };
  } catch (error) {
    if (error instanceof SetupError || error instanceof UsageError) return { kind: 'unknown', why: error.message };
    throw error;
  }
}
