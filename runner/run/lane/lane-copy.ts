import { dirname } from 'node:path';
import type { Execution } from '../../model/execution.js';
import type { Environment, Project } from '../../model/project.js';
import type { Confinement } from '../fence/confinement.js';

/** A program that is about to start. */
export interface ProgramLaunch {
  words: string[];
  env: Environment;
}

/** A throwaway copy of the project's code, in which one lane's worker and commands run. */
export interface LaneCopy {
  readonly project: Project;
  /** What to start in a program's place. `writable` are folders of goldstage's, which it needs beside the copy. */
  wrap(launch: ProgramLaunch, writable: string[]): ProgramLaunch;
  /** Undoes what has been done to its files, and says whether there was anything. */
  restore(): boolean;
  remove(): void;
}

/** A program may replace its work folder, and its guard keeps a journal. */
export function foldersOfLane(workDir: string, { policies }: Confinement): string[] {
  return [dirname(workDir), dirname(policies.worker.journal.opened)];
}

/** A lane that no one else uses meanwhile, and one case that it can run any number of times. */
export interface LentLane {
  readonly copy: LaneCopy | undefined;
  /** The same object for as long as the worker is the same process. Undefined if there is none. */
  readonly worker: object | undefined;
  discardWorker(): void;
  execute(timeoutMs?: number): Promise<Execution>;
}
