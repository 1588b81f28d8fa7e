import { optionsFor } from '../../judge/compare-options.js';
import type { Trial } from '../../judge/trial.js';
import type { CompareOptions } from '../../model/definition.js';
import type { Dump } from '../../model/dump.js';
import { type DumpPair, differingDumps } from '../../run/reference/judged-run.js';
import { whatVaries } from '../../run/reference/what-varies.js';
import { findNoisyRows, type NoisyRows, withoutNoisyRows } from './noisy-rows.js';
import { findNoisyWords, NOISE, type NoisyWords, withoutNoisyWords } from './noisy-words.js';

type DumpName = Pick<DumpPair, 'kind' | 'name'>;

type Extent =
  | { extent: 'fields'; fields: string[] }
  | ({ extent: 'rows' } & NoisyRows)
  /** For each time that it was dumped. */
  | { extent: 'words'; words: NoisyWords[] }
  | { extent: 'row order' | 'line order' | 'all' };

/** What one side changes from run to run in a stage or a result. */
export type Noise = DumpName & Extent;

/** The dumps of one name in two runs, before any `compare` option. */
type Runs = [one: Dump[], other: Dump[]];

const SET_ASIDE: Dump = { kind: 'text', text: NOISE };

function partsOf({ execution }: Trial, { kind, name }: DumpName): Dump[] {
  if (kind === 'stage') return execution.stages.find((stage) => stage.name === name)?.parts ?? [];
  return execution.results.filter((result) => (result.name ?? 'result') === name).map(({ dump }) => dump);
}

function sortLines(text: string): string {
  return text.split('\n').sort().join('\n');
}

function extentInTexts([one, other]: Runs): Extent {
  const pairs = one.map((dump, index) =>
    [dump, other[index]].map((part) => (part?.kind === 'text' ? part.text : null)),
  );
  const texts = pairs.filter((pair): pair is [string, string] => !pair.includes(null));
  if (texts.length === 0 || texts.length !== one.length || one.length !== other.length) return { extent: 'all' };
  if (texts.every(([first, second]) => sortLines(first) === sortLines(second))) return { extent: 'line order' };
  const words = texts.map((pair) => findNoisyWords(...pair)).filter((found) => found !== null);
  return words.length === texts.length ? { extent: 'words', words } : { extent: 'all' };
}

function extentInTables([[one, ...more], [other]]: Runs, fields: string[]): Extent {
  const areSingleTables = one?.kind === 'table' && other?.kind === 'table' && more.length === 0;
  const rows = areSingleTables ? findNoisyRows(one, other, fields) : null;
  return rows ? { extent: 'rows', ...rows } : { extent: 'fields', fields };
}

function extentOf({ one, other }: DumpPair, runs: Runs): Extent {
  const variance = whatVaries(one, other);
  if (variance.kind === 'row order') return { extent: 'row order' };
  const names = variance.kind === 'values' ? variance.columns.flatMap((column) => column.name ?? []) : [];
  if (names.length === 0) return extentInTexts(runs);
  const isTable = Boolean(one?.parts[0]?.table);
  return isTable ? extentInTables(runs, names) : { extent: 'fields', fields: names.map((path) => `$.${path}`) };
}

/** Between two runs of one side. */
export function findNoise(one: Trial, other: Trial): Noise[] {
  return differingDumps(one, other).map((pair) => {
    const extent = extentOf(pair, [partsOf(one, pair), partsOf(other, pair)]);
    return { kind: pair.kind, name: pair.name, ...extent };
  });
}

export function describeNoise(noise: Noise): string {
  switch (noise.extent) {
    case 'fields':
      return `${noise.fields.join(', ')} in ${noise.name}`;
    case 'rows':
      return `${noise.columns.join(', ')} in some rows of ${noise.name}`;
    case 'words':
      return `some words in ${noise.name}`;
    case 'row order':
      return `the order of rows in ${noise.name}`;
    case 'line order':
      return `the order of lines in ${noise.name}`;
    case 'all':
      return `all of ${noise.name}`;
  }
}

function optionsDespite(noise: Noise, options: CompareOptions): CompareOptions {
  if (noise.extent === 'row order') return { ...options, ordered: false };
  if (noise.extent === 'all') return {};
  if (noise.extent === 'fields') return { ...options, omit: [...(options.omit ?? []), ...noise.fields] };
  return options;
}

function partDespite(noise: Noise, dump: Dump, index: number): Dump {
  if (noise.extent === 'all') return SET_ASIDE;
  if (dump.kind === 'table') return noise.extent === 'rows' ? withoutNoisyRows(dump, noise) : dump;
  if (noise.extent === 'line order') return { ...dump, text: sortLines(dump.text) };
  const words = noise.extent === 'words' ? noise.words[index] : undefined;
  return words ? { ...dump, text: withoutNoisyWords(dump.text, words) } : dump;
}

function noisesOf(noises: readonly Noise[], { kind, name }: DumpName): Noise[] {
  return noises.filter((noise) => noise.kind === kind && noise.name === name);
}

function isAllNoise(noises: readonly Noise[], name: DumpName): boolean {
  return noisesOf(noises, name).some(({ extent }) => extent === 'all');
}

/** Whether this noise leaves no dump of the run to compare. */
export function hidesEverything({ execution: { stages, results } }: Trial, noises: readonly Noise[]): boolean {
  const stagesAreNoise = stages.every(({ name }) => isAllNoise(noises, { kind: 'stage', name }));
  const resultsAreNoise = results.every(({ name }) => isAllNoise(noises, { kind: 'result', name: name ?? 'result' }));
  return noises.length > 0 && stagesAreNoise && resultsAreNoise;
}

/** The trial as it is judged once this noise is set aside. */
export function withoutNoise(trial: Trial, noises: readonly Noise[]): Trial {
  const { suite, execution } = trial;
  if (!suite || noises.length === 0) return trial;

  const compare = { ...suite.compare };
  for (const noise of noises) compare[noise.name] = optionsDespite(noise, optionsFor(compare, noise.name));
  const quieted = (name: DumpName, part: Dump, index: number) =>
    noisesOf(noises, name).reduce((dump, noise) => partDespite(noise, dump, index), part);
  const stages = execution.stages
    .filter(({ name }) => !isAllNoise(noises, { kind: 'stage', name }))
    .map(({ name, parts }) => ({
      name,
      parts: parts.map((part, index) => quieted({ kind: 'stage', name }, part, index)),
    }));
  const results = execution.results.map(({ name, dump }) => ({
    name,
    dump: quieted({ kind: 'result', name: name ?? 'result' }, dump, 0),
  }));
  return { ...trial, suite: { ...suite, compare }, execution: { ...execution, stages, results } };
}
