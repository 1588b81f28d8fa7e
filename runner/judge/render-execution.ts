import type { Dump } from '../dumps/dump.js';
import type { RenderedResult } from '../dumps/golden-file.js';
import { relabelTables } from '../dumps/relabel.js';
import { type Rendered, renderDump } from '../dumps/render-dump.js';
import { shapeDump } from '../dumps/shape-dump.js';
import type { Execution } from '../run/execution.js';
import { suggest } from '../suggest.js';
import type { CompareOptions } from '../suite/definition.js';
import type { Suite } from '../suite/suite.js';

type Compare = Suite['compare'];

export interface RenderedExecution {
  stages: { name: string; rendered: Rendered }[];
  results: RenderedResult[];
  /** Options that name a column which is not there. */
  warnings: string[];
}

const ownOptions = (compare: Compare, name: string) => (Object.hasOwn(compare, name) ? compare[name] : undefined);

function unknownColumns(name: string, options: CompareOptions, dumps: readonly Dump[]): string[] {
  const columns = new Set(dumps.flatMap((dump) => (dump.kind === 'table' ? dump.columns : [])));
  const { key = [], omit = [], relabel = [], tolerance = {} } = options;
  const named = Object.entries({ key, omit, relabel, tolerance: Object.keys(tolerance) });
  if (columns.size === 0) {
    const [option] = named.find(([, names]) => names.length > 0) ?? [];
    if (!option || dumps.every((dump) => dump.kind === 'text' && dump.text === '[]')) return [];
    return [`compare.${name}.${option} has no effect on text or JSON. Dump an array of plain objects, or use scrub.`];
  }
  return named.flatMap(([option, names]) =>
    names
      .filter((column) => !columns.has(column))
      .map(
        (column) => `compare.${name}.${option} names "${column}", which is not a column.${suggest(column, columns)}`,
      ),
  );
}

/** An execution's stages and results as their files would hold them. Throws a SetupError if one is too large. */
export function renderExecution(execution: Pick<Execution, 'stages' | 'results'>, compare: Compare): RenderedExecution {
  const warnings: string[] = [];
  const shape = (name: string, dumps: readonly Dump[]) => {
    const own = ownOptions(compare, name);
    if (own && name !== '*') warnings.push(...unknownColumns(name, own, dumps));
    const given = Object.entries(own ?? {}).filter(([, value]) => value !== undefined);
    const options = { ...ownOptions(compare, '*'), ...Object.fromEntries(given) };
    return dumps.map((dump) => shapeDump(dump, options));
  };
  const stages = execution.stages.map(({ name, parts }) => ({ name, parts: shape(name, parts) }));
  const results = execution.results.map(({ name, dump }) => ({ name, parts: shape(name ?? 'result', [dump]) }));
  const tables = [...stages, ...results].flatMap(({ parts }) => parts.filter((part) => part.kind === 'table'));
  relabelTables(tables.filter(({ hidden }) => hidden.length > 0));
  return {
    stages: stages.map(({ name, parts }) => ({ name, rendered: renderDump(name, parts) })),
    results: results.map(({ name, parts }) => ({ name, rendered: renderDump(name ?? 'result', parts) })),
    warnings,
  };
}
