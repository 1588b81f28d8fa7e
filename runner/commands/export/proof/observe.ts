import type { Rendered } from '../../../dumps/render-dump.js';
import { linesOf } from '../../../dumps/stored-text.js';
import { parseLine } from '../../../dumps/table-line.js';
import type { Tolerance } from '../../../dumps/tolerance.js';
import { renderExecution } from '../../../judge/render-execution.js';
import type { Cell } from '../../../model/dump.js';
import type { Execution } from '../../../model/execution.js';
import type { Suite } from '../../../model/suite.js';
import { remember } from '../../../system/remember.js';

/** The values in one column, at one path of JSON, or in the lines of one text, in no order. */
export interface Measure {
  /** `exact` holds nothing of the data; of `rows` the number matters too; of `values` it does not. */
  kind: 'exact' | 'rows' | 'values';
  counts: Map<Cell, number>;
  tolerance?: Tolerance;
}

/** What a run did, by a name for people, in the order of its stages. */
export type Observation = Map<string, Measure>;

export const ENDING = 'how the run ends';
/** Labels are numbered in the order of the rows, which masking may change. */
const LABEL_NUMBER = /^(<.+) \d+>$/;

export function count<T>(counts: Map<T, number>, value: T, times = 1): void {
  counts.set(value, (counts.get(value) ?? 0) + times);
}

function add(seen: Observation, name: string, kind: Measure['kind'], cell: Cell, tolerance?: Tolerance): void {
  const { counts } = remember(seen, name, () => ({ kind, counts: new Map(), tolerance }));
  count(counts, cell?.[0] === '<' ? cell.replace(LABEL_NUMBER, '$1>') : cell);
}

function observeJson(seen: Observation, name: string, value: unknown): void {
  if (Array.isArray(value)) {
    add(seen, `${name} (length)`, 'values', String(value.length));
    for (const item of value) observeJson(seen, name, item);
  } else if (value === null || typeof value !== 'object')
    add(seen, name, 'values', value === null ? null : String(value));
  else for (const [key, item] of Object.entries(value)) observeJson(seen, `${name}.${key}`, item);
}

function parseJson(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

function observeDump(seen: Observation, name: string, { text, parts }: Rendered): void {
  const all = linesOf(text);
  let start = 0;
  for (const { lines: length, table } of parts) {
    const lines = all.slice(start, start + length);
    start += length;
    const json = table ? undefined : parseJson(lines.join('\n'));
    if (json !== undefined) observeJson(seen, name, json);
    else if (!table) for (const line of lines) add(seen, name, 'rows', line);
    else {
      add(seen, `${name}, number of rows`, 'exact', String(length - 1));
      const names = table.columns.map((column) => `${name}, column ${column}`);
      for (const line of lines.slice(1))
        for (const [at, cell] of parseLine(line)?.entries() ?? [])
          add(seen, names[at] ?? name, 'values', cell, table.tolerances[at]);
    }
  }
}

/** Takes a run apart into columns, so that the order of rows, and which id a row drew, play no part. */
export function observe(execution: Execution, compare: Suite['compare']): Observation {
  const seen: Observation = new Map();
  const { failure, violations } = execution;
  const { stages, results } = renderExecution(execution, compare);
  add(seen, ENDING, 'exact', failure?.kind ?? 'finished');
  for (const { name, rendered } of stages) observeDump(seen, `stage ${name}`, rendered);
  for (const { name, rendered } of results)
    observeDump(seen, name === null ? 'the result' : `result ${name}`, rendered);
  for (const word of failure?.thrown?.split(/\s+/) ?? []) add(seen, 'the error', 'values', word);
  add(seen, 'the invariants', 'exact', JSON.stringify(violations.map(({ invariant }) => invariant)));
  return seen;
}
