import { isDeepStrictEqual } from 'node:util';
import { agrees } from '../../dumps/agrees.js';
import type { Rendered } from '../../dumps/render-dump.js';
import type { CaseVerdict } from '../../judge/judge.js';
import { asDumpError, checkStageNames, renderTrial, type Trial } from '../../judge/trial.js';
import type { Cell, Dump } from '../../model/dump.js';
import type { Execution } from '../../model/execution.js';
import { endingKey } from './ending.js';

/** One run of a case, with what the judge made of it. */
export interface JudgedRun {
  trial: Trial;
  verdict: CaseVerdict;
}

/** A stage or a result, as two runs dumped it. */
export interface DumpPair {
  kind: 'stage' | 'result';
  /** Its key in `compare`. */
  name: string;
  /** Undefined where a run lacks it. */
  one: Rendered | undefined;
  other: Rendered | undefined;
}

type Dumps = Record<DumpPair['kind'], Map<string, Rendered>>;

export function passes({ verdict }: JudgedRun): boolean {
  return verdict.faults.length === 0 && verdict.discrepancies.length === 0;
}

export function couldNotRun({ verdict }: JudgedRun): boolean {
  return verdict.faults.some(({ kind }) => kind === 'setup' || kind === 'timeout');
}

export function withWarning({ trial, verdict }: JudgedRun, warning: string): JudgedRun {
  const execution = { ...trial.execution, warnings: [...trial.execution.warnings, warning] };
  return { trial: { ...trial, execution }, verdict };
}

/** Dumps that cannot be rendered count as none: the verdict has that fault. */
function dumpsOf(trial: Trial): Dumps {
  try {
    const { stages, results } = renderTrial(trial, checkStageNames(trial.execution.stages).usable);
    return {
      stage: new Map(stages.map(({ name, rendered }) => [name, rendered])),
      result: new Map(results.map(({ name, rendered }) => [name ?? 'result', rendered])),
    };
  } catch (error) {
    asDumpError(error);
    return { stage: new Map(), result: new Map() };
  }
}

function isAlike({ one, other }: DumpPair): boolean {
  return one !== undefined && other !== undefined && agrees(one.text, other);
}

function isSameDump(one: Dump | undefined, other: Dump | undefined): boolean {
  if (one?.kind !== 'table' || other?.kind !== 'table') return isDeepStrictEqual(one, other);
  const isSameRow = (row: Cell[], index: number) => row.every((cell, column) => cell === other.rows[index]?.[column]);
  const isSameShape = isDeepStrictEqual({ ...one, rows: one.rows.length }, { ...other, rows: other.rows.length });
  return isSameShape && one.rows.every(isSameRow);
}

/** Whether they dumped the very same, before any `compare` option. That spares large dumps their rendering. */
export function dumpedAlike(one: Execution, other: Execution): boolean {
  const outlineOf = ({ stages, results, givenUuids }: Execution) => ({
    stages: stages.map(({ name, parts }) => [name, parts.length]),
    results: results.map(({ name }) => name),
    givenUuids,
  });
  const partsOf = ({ stages, results }: Execution) => [
    ...stages.flatMap(({ parts }) => parts),
    ...results.map(({ dump }) => dump),
  ];
  if (!isDeepStrictEqual(outlineOf(one), outlineOf(other))) return false;
  const otherParts = partsOf(other);
  return partsOf(one).every((part, index) => part === otherParts[index] || isSameDump(part, otherParts[index]));
}

/** What differs after the suite's `compare` options: stages in the order dumped, then results. */
export function differingDumps(one: Trial, other: Trial): DumpPair[] {
  if (dumpedAlike(one.execution, other.execution)) return [];
  const ofOne = dumpsOf(one);
  const ofOther = dumpsOf(other);
  const pairs: DumpPair[] = [];
  for (const kind of ['stage', 'result'] as const) {
    const names = new Set([...ofOne[kind].keys(), ...ofOther[kind].keys()]);
    for (const name of names) pairs.push({ kind, name, one: ofOne[kind].get(name), other: ofOther[kind].get(name) });
  }
  return pairs.filter((pair) => !isAlike(pair));
}

/** Two dumps may be within tolerance of each other, and only one of them of the baseline. So verdicts count too. */
export function runsAgree(one: JudgedRun, other: JudgedRun): boolean {
  if (passes(one) !== passes(other)) return false;
  if (one.verdict.faults.length !== other.verdict.faults.length) return false;
  if (endingKey(one.trial) !== endingKey(other.trial)) return false;
  return differingDumps(one.trial, other.trial).length === 0;
}
