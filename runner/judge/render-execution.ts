import type { RenderedResult } from '../dumps/golden-file.js';
import { relabelDumps } from '../dumps/relabel.js';
import { type Rendered, renderDump } from '../dumps/render-dump.js';
import { shapeDump } from '../dumps/shape-dump.js';
import type { Execution } from '../model/execution.js';
import type { Suite } from '../model/suite.js';
import { optionsFor } from './compare-options.js';
import { type NamedDumps, warnOfIdleOptions } from './idle-options.js';

export interface RenderedStage {
  name: string;
  rendered: Rendered;
}

export interface RenderedExecution {
  stages: RenderedStage[];
  results: RenderedResult[];
  /** What its labels are called, such as `uuid` for `<uuid 1>`. */
  labelNames: string[];
  /** Options that name a column which is not there. */
  warnings: string[];
}

type Dumped = Pick<Execution, 'stages' | 'results' | 'givenUuids'>;

/** An execution's stages and results as their files would hold them. Throws a SetupError if one is too large. */
export function renderExecution({ stages, results, givenUuids }: Dumped, compare: Suite['compare']): RenderedExecution {
  const ofResults = results.map(({ name, dump }) => ({ name: name ?? 'result', parts: [dump] }));
  const everyDump: NamedDumps[] = [...stages, ...ofResults];
  const shaped = everyDump.map(({ name, parts }) => {
    const shaping = { ...optionsFor(compare, name), givenUuids };
    return { name, parts: parts.map((part) => shapeDump(part, shaping)) };
  });
  const labelNames = relabelDumps(shaped.flatMap(({ parts }) => parts));

  const rendered = shaped.map(({ name, parts }) => ({ name, rendered: renderDump(name, parts) }));
  const renderedResults = rendered.slice(stages.length);
  return {
    stages: rendered.slice(0, stages.length),
    results: renderedResults.map((result, index) => ({ ...result, name: results[index]?.name ?? null })),
    labelNames,
    warnings: warnOfIdleOptions(compare, everyDump),
  };
}
