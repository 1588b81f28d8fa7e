// Two sides that both lack a value agree, and prove nothing. These checks find what a slice withholds from either.
import type { TablesTouched } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { UsageError } from '../../system/errors.js';
import { caseOnOtherSide } from '../against/lay-cases.js';
import type { Side, Sides } from '../against/sides.js';
import type { Control } from '../base/control.js';
import { checkPlan } from '../export/check-plan.js';
import type { LeftOut } from '../export/grow/find-left-out.js';
import type { FilesLeft } from '../export/proof/separate-runs.js';
import { checkMasking } from '../export/slices/check-masking.js';
import type { CutSlice, SliceRequest } from '../export/slices/open-slices.js';
import type { CompareEvent } from './compare-revisions.js';

export interface SampleCheck {
  sides: Sides;
  runner: RunnerOptions;
  request: SliceRequest;
  /** The ids of the tables that have rows in the source, and that the plan never reaches. */
  withheld: string[];
  control: Control<CompareEvent>;
}

/** Either side may be the one that branches on a masked value. */
async function maskBothSides({ sides, runner, control }: SampleCheck, sample: CutSlice[]) {
  const { today, other } = sides;
  const { signal, onEvent } = control;
  onEvent({ kind: 'progress', message: 'checking on a sample that masking leaves the outcome alone' });
  const onFilesLeft = (files: FilesLeft) => onEvent({ kind: 'files left', ...files });
  const place = (testCase: Case) => caseOnOtherSide(testCase, today.project, other.project);
  const otherRunner = { ...runner, project: other.project };
  return {
    today: await checkMasking(sample, { runner, signal, onFilesLeft }),
    // What is left in the other tree goes with it.
    other: await checkMasking(sample, { runner: otherRunner, place, signal, onFilesLeft: () => {} }),
  };
}

function describeLeftOut(who: string, { table, lines }: LeftOut): string {
  const cure = lines.length > 0 ? ` Add to the suite's export plan: ${lines.join(' ')}` : '';
  return `${who} reads ${table}, of which a slice has no row and the source has some.${cure}`;
}

/** What is wrong, or may be, with the plan for a run of this slice that touched these tables. */
async function faultsOfPlan(check: SampleCheck, exported: CutSlice, who: string, touched: TablesTouched) {
  const { sides, request, withheld } = check;
  const plan = await checkPlan({ ...request, runner: sides.today, exported, withheld }, touched);
  if (plan.kind === 'checked') return plan.leftOut.map((leftOut) => describeLeftOut(who, leftOut));
  return [
    `${who} reads a table of which a slice has no row, and it is unknown whether the source has some. ${plan.why}`,
  ];
}

function assertNoTableDropped({ sides }: SampleCheck, { slice }: CutSlice, readByOther: string[]): void {
  const { layout } = slice.asRead;
  const dropped = layout.source.tables.find((table) => readByOther.includes(table.id) && !layout.own(table));
  if (!dropped) return;
  throw new UsageError(
    `The schema has moved: ${sides.otherName} reads ${shortName(dropped)}, which the working tree lacks, so no slice can hold its rows. Compare before you drop it.`,
  );
}

/** Throws for a table that only one side reads, and gives warnings of those that both do. */
export async function checkTables(check: SampleCheck, slice: CutSlice, touched: Record<Side, TablesTouched>) {
  const { today, other } = touched;
  assertNoTableDropped(check, slice, other.read);
  const written = [...today.written, ...other.written];
  const readByBoth = today.read.filter((id) => other.read.includes(id));
  const readers = { today: 'Only the working tree', other: `Only ${check.sides.otherName}` };
  for (const side of ['today', 'other'] as const) {
    const read = touched[side].read.filter((id) => !readByBoth.includes(id));
    const [fault] = await faultsOfPlan(check, slice, readers[side], { read, written });
    if (fault) throw new UsageError(fault);
  }
  return faultsOfPlan(check, slice, 'The algorithm', { read: readByBoth, written });
}

/** Rejects with a UsageError if the slices would prove nothing. Gives the warnings that hold for all of them. */
export async function checkSample(check: SampleCheck, sample: CutSlice[]): Promise<string[]> {
  const touches = await maskBothSides(check, sample);
  const warnings = new Set<string>();
  for (const [index, slice] of sample.entries()) {
    const touched = { today: touches.today[index] as TablesTouched, other: touches.other[index] as TablesTouched };
    for (const warning of await checkTables(check, slice, touched)) warnings.add(warning);
  }
  return [...warnings];
}

/** The source's columns that the other side has and that the slice lacks, since it is cut to fit the working tree. */
export function columnsWithheld({ slice }: CutSlice, otherCatalog: Catalog): string[] {
  return slice.parts.flatMap(({ table, size }) => {
    const leftOut = size > 0 ? slice.asRead.layout.leftOut(table) : [];
    if (leftOut.length === 0) return [];
    const columns = otherCatalog.tables.find(({ id }) => id === table.id)?.columns ?? [];
    const withheld = columns.filter(({ name, generated }) => !generated && leftOut.includes(name));
    return withheld.map(({ name }) => `${shortName(table)}.${name}`);
  });
}
