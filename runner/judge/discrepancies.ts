import { goldenText, type RenderedResult } from '../dumps/golden-file.js';
import type { Diff, SourceLine } from '../model/report.js';
import { SetupError } from '../system/errors.js';
import type { Baseline } from './baseline.js';
import { diffDump, diffGolden } from './diff/diff-dump.js';
import { type LabelView, labelView, type TextPair } from './diff/match-labels.js';
import type { RenderedExecution, RenderedStage } from './render-execution.js';
import { goldenFile, stageFile } from './stored-paths.js';

interface Place {
  /** Null for the result. */
  stage: string | null;
  /** Where the dump is stored, or would be. */
  file: string;
}

/** A dump of the baseline that is not what the run gave. */
export interface Discrepancy extends Place {
  kind: 'mismatch' | 'missing' | 'stale';
  /** The baseline's text. Null when missing. */
  stored: string | null;
  /** The run's text. Null when stale. */
  fresh: string | null;
  diffs: Diff[];
  /** The statements that wrote the rows which differ, once they have been looked for and found. */
  origin?: SourceLine[];
}

function missing(place: Place, fresh: string): Discrepancy {
  return { kind: 'missing', ...place, stored: null, fresh, diffs: [] };
}

function stale(place: Place, stored: string | null): Discrepancy {
  return { kind: 'stale', ...place, stored, fresh: null, diffs: [] };
}

function mismatch(place: Place, stored: string, fresh: string, diffs: Diff[]): Discrepancy {
  return { kind: 'mismatch', ...place, stored, fresh, diffs };
}

function orThrow<Value>(part: Value | SetupError): Value {
  if (part instanceof SetupError) throw part;
  return part;
}

/** The baseline's own spelling of each stage, by its composed form: macOS may store an accented name decomposed. */
function spellingsOf(names: Iterable<string>): Map<string, string> {
  return new Map(Array.from(names, (name) => [name.normalize(), name]));
}

function textPairs({ stages, results }: RenderedExecution, baseline: Baseline): TextPair[] {
  const storedStages = orThrow(baseline.stages);
  const ofStages = stages.map(({ name, rendered }) => ({ stored: storedStages.get(name), fresh: rendered.text }));
  const ofResult = results.length > 0 ? [{ stored: baseline.result, fresh: goldenText(results) }] : [];
  return [...ofStages, ...ofResult].filter((pair): pair is TextPair => typeof pair.stored === 'string');
}

/** How the diffs of one case spell its labels. */
export function labelsAgainst(rendered: RenderedExecution, baseline: Baseline): LabelView {
  return labelView(rendered.labelNames, () => textPairs(rendered, baseline));
}

/** The run's stages that the baseline lacks or holds otherwise. Throws a SetupError if it cannot be read. */
export function changedStages(
  caseId: string,
  stages: readonly RenderedStage[],
  baseline: Baseline,
  labels: LabelView,
): Discrepancy[] {
  const texts = orThrow(baseline.stages);
  const spellings = spellingsOf(texts.keys());
  const found: Discrepancy[] = [];
  for (const { name, rendered } of stages) {
    const spelling = spellings.get(name.normalize()) ?? name;
    const place = { stage: name, file: stageFile(caseId, spelling) };
    const stored = orThrow(texts.get(spelling) ?? null);
    if (stored === null) {
      found.push(missing(place, rendered.text));
      continue;
    }
    const diffs = diffDump(stored, rendered, labels);
    if (diffs.length > 0) found.push(mismatch(place, stored, rendered.text, diffs));
  }
  return found;
}

/** The baseline's stages that the run did not dump. Throws a SetupError if one cannot be read. */
export function staleStages(caseId: string, stages: readonly RenderedStage[], baseline: Baseline): Discrepancy[] {
  const texts = orThrow(baseline.stages);
  const undumped = spellingsOf(texts.keys());
  for (const { name } of stages) undumped.delete(name.normalize());

  return Array.from(undumped.values(), (stage) => {
    const place = { stage, file: stageFile(caseId, stage) };
    return stale(place, orThrow(texts.get(stage) ?? null));
  });
}

/** Null if the results are the baseline's. Throws a SetupError if those cannot be read. */
export function changedResult(
  caseId: string,
  results: readonly RenderedResult[],
  baseline: Baseline,
  labels: LabelView,
): Discrepancy | null {
  const place = { stage: null, file: goldenFile(caseId) };
  const stored = orThrow(baseline.result);
  if (results.length === 0) {
    return stored === null ? null : stale(place, stored);
  }
  if (stored === null) return missing(place, goldenText(results));

  const diffs = diffGolden(stored, results, labels);
  if (diffs.length === 0) return null;
  return mismatch(place, stored, goldenText(results), diffs);
}
