import { existsSync } from 'node:fs';
import type { Case } from '../../model/suite.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { type BorrowedFixtures, findBorrowedFixtures } from '../../suite/borrowed-fixtures.js';
import { findCases } from '../../suite/find-cases.js';
import { selectOneCase } from '../../suite/select-cases.js';
import { UsageError } from '../../system/errors.js';
import type { Against } from '../against/other-tree.js';
import { withSides } from '../against/sides.js';
import { type Control, type ProgressEvent, progressOf } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { sameDifference } from './same-difference.js';
import { type Shrunk, shrinkCase } from './shrink-case.js';
import { writeShrunk } from './write-shrunk.js';

export interface ShrinkOptions {
  runner: RunnerOptions;
  filter: string;
  /** Where the filter starts, if it is a path. */
  cwd: string;
  /** Replace the case's own fixtures, rather than write `<case>-small`. */
  inPlace: boolean;
  /** Keep the difference from this revision, rather than the outcome. */
  against: Against | null;
}

export interface ShrinkResult {
  shrunk: Shrunk;
  /** The id of the case that was written. Null if, in place, no row could go. */
  written: string | null;
}

/** An abort does not waste the work: the smallest case so far is written, and `stopped` tells of it. */
export type ShrinkEvent = ProgressEvent | { kind: 'stopped'; result: ShrinkResult };

function destinationOf(testCase: Case, inPlace: boolean): Pick<Case, 'id' | 'dir'> {
  if (inPlace) return testCase;
  const id = `${testCase.id}-small`;
  const dir = `${testCase.dir}-small`;
  if (existsSync(dir)) throw new UsageError(`cases/${id} exists. Remove or rename it, or shrink with --in-place.`);
  return { id, dir };
}

function keepsEveryRow({ pool, kept }: Shrunk): boolean {
  return pool.heaps.every(({ rows }) => rows.every((row) => kept.has(row)));
}

/** `goldstage shrink`: finds the fewest fixture rows with the same outcome, and writes them as a case. */
export async function shrinkFixtures(options: ShrinkOptions, control: Control<ShrinkEvent>): Promise<ShrinkResult> {
  const { signal, onEvent } = control;
  const { casesRoot } = options.runner.project;
  const testCase = selectOneCase(casesRoot, findCases(casesRoot), options.filter, options.cwd);
  const destination = destinationOf(testCase, options.inPlace);
  const borrowed: BorrowedFixtures = options.inPlace ? findBorrowedFixtures(casesRoot, testCase) : new Map();
  const progress = progressOf(control);
  let smallest: Shrunk | undefined;

  function write(shrunk: Shrunk): ShrinkResult {
    if (options.inPlace && keepsEveryRow(shrunk)) return { shrunk, written: null };
    writeShrunk(casesRoot, testCase, shrunk, destination.dir);
    return { shrunk, written: destination.id };
  }

  function noteStep(soFar: Shrunk): void {
    progress(`shrinking: ${soFar.kept.size} rows left after ${soFar.runs} runs`);
    smallest = soFar;
  }

  // At once, and not after the engine has stopped, which the caller may not wait for.
  function writeSmallest(): void {
    if (smallest) onEvent({ kind: 'stopped', result: write(smallest) });
  }

  function shrink(): Promise<Shrunk> {
    const request = { borrowed, onRun: noteStep };
    if (!options.against) return withRunner(options.runner, signal, (runner) => shrinkCase(runner, testCase, request));
    return withSides(options.runner, options.against, signal, (sides) =>
      shrinkCase(sides.today, testCase, { ...request, aim: () => sameDifference(sides, testCase) }),
    );
  }

  signal.addEventListener('abort', writeSmallest);
  try {
    const shrunk = await shrink();
    signal.throwIfAborted();
    return write(shrunk);
  } finally {
    signal.removeEventListener('abort', writeSmallest);
  }
}
