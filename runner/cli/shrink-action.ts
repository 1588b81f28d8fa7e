import { existsSync } from 'node:fs';
import { type Shrunk, shrinkCase } from '../curate/shrink/shrink-case.js';
import { writeShrunk } from '../curate/shrink/write-shrunk.js';
import { UsageError } from '../errors.js';
import { shrunkText } from '../report/shrunk-text.js';
import { findCases } from '../suite/find-cases.js';
import { selectOneCase } from '../suite/select-cases.js';
import type { RunnerFlags } from './flags.js';
import { progressLine } from './progress-line.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';

export interface ShrinkFlags extends RunnerFlags {
  inPlace?: boolean;
}

export async function shrinkAction(filter: string, flags: ShrinkFlags): Promise<number> {
  const options = runnerOptions(flags);
  const testCase = selectOneCase(options.root, findCases(options.root), filter);
  const suffix = flags.inPlace ? '' : '-small';
  const [id, dir] = [testCase.id + suffix, testCase.dir + suffix];
  if (suffix && existsSync(dir))
    throw new UsageError(`cases/${id} exists. Remove or rename it, or shrink with --in-place.`);

  const progress = progressLine();
  const write = (shrunk: Shrunk, finished: boolean) => {
    progress('');
    const untouched = flags.inPlace && shrunk.pool.heaps.every(({ rows }) => rows.every((row) => shrunk.kept.has(row)));
    if (!untouched) writeShrunk(options.root, testCase, shrunk, dir);
    process.stdout.write(shrunkText(shrunk, untouched ? null : id, finished));
  };
  return withRunner(options, async (runner, interrupted) => {
    let best: Shrunk | undefined;
    const writeBest = () => best && write(best, false);
    interrupted.addEventListener('abort', writeBest);
    const shrunk = await shrinkCase(runner, testCase, (sofar) => {
      interrupted.throwIfAborted();
      best = sofar;
      progress(`shrinking: ${sofar.kept.size} rows left after ${sofar.runs} runs`);
    }).finally(() => interrupted.removeEventListener('abort', writeBest));
    interrupted.throwIfAborted();
    write(shrunk, true);
    return 0;
  });
}
