import { dirname } from 'node:path';
import { goldenText, type RenderedResult } from '../dumps/golden-file.js';
import type { Diff } from '../report/report.js';
import { sweepDrafts } from '../system/atomic-write.js';
import { diffDump, diffGolden } from './diff/diff-dump.js';
import type { RenderedExecution } from './render-execution.js';
import {
  DUMP_EXTENSION,
  expectedDir,
  goldenFile,
  isDumpFile,
  listStored,
  readStored,
  stageFile,
} from './stored-files.js';

/** A stored file that is not what the run gave. */
export interface Discrepancy {
  kind: 'mismatch' | 'missing' | 'stale';
  /** Null for the golden file. */
  stage: string | null;
  file: string;
  /** Null when missing. */
  stored: string | null;
  /** Null when stale. */
  fresh: string | null;
  diffs: Diff[];
}

/** Compares each stage with its file. Only a run that `finished` shows that a file has no dump. */
export function compareStages(root: string, id: string, stages: RenderedExecution['stages'], finished: boolean) {
  // Going by the listing keeps `Layers.txt` from standing in for `layers` where file names ignore case.
  const unclaimed = new Map(
    listStored(root, expectedDir(id))
      .filter(isDumpFile)
      .map((name) => name.slice(0, -DUMP_EXTENSION.length))
      .map((stage) => [stage.normalize(), stage]),
  );
  const found: Discrepancy[] = [];
  for (const { name, rendered } of stages) {
    const spelling = unclaimed.get(name.normalize());
    unclaimed.delete(name.normalize());
    const file = stageFile(id, spelling ?? name);
    const stored = spelling === undefined ? null : readStored(root, file);
    const diffs = stored === null ? [] : diffDump(stored, rendered);
    if (stored !== null && diffs.length === 0) continue;
    found.push({
      kind: stored === null ? 'missing' : 'mismatch',
      stage: name,
      file,
      stored,
      fresh: rendered.text,
      diffs,
    });
  }
  for (const stage of finished ? unclaimed.values() : []) {
    const file = stageFile(id, stage);
    found.push({ kind: 'stale', stage, file, stored: readStored(root, file), fresh: null, diffs: [] });
  }
  return found;
}

export function compareResult(root: string, id: string, results: readonly RenderedResult[]): Discrepancy[] {
  const file = goldenFile(id);
  sweepDrafts(dirname(`${root}/${file}`));
  const stored = readStored(root, file);
  const common = { stage: null, file, stored, diffs: [] };
  if (results.length === 0) return stored === null ? [] : [{ ...common, kind: 'stale', fresh: null }];
  if (stored === null) return [{ ...common, kind: 'missing', fresh: goldenText(results) }];
  const diffs = diffGolden(stored, results);
  return diffs.length === 0 ? [] : [{ ...common, kind: 'mismatch', fresh: goldenText(results), diffs }];
}
