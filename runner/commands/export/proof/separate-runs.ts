import type { Execution } from '../../../model/execution.js';
import type { Project } from '../../../model/project.js';
import type { Case } from '../../../model/suite.js';
import type { Runner, Variation } from '../../../run/runner-contract.js';
import { ignoringErrors } from '../../../system/draft.js';
import { type FileStates, readFileStates, writtenSince } from './project-files.js';
import { openTemporaryFolder } from './temporary-folder.js';

/** Files of the project, from its root, by which the masked and the unmasked runs were not kept apart. */
export interface FilesLeft {
  /** Written while clear values were in use. They may hold some. */
  unmasked: string[];
  /** Written by the masked run and by no later one, as a cache would be. */
  maskedOnly: string[];
}

/** Keeps the runs of one export apart, and follows what they leave behind. */
export interface SeparateRuns {
  /** What to open runners on: it has a temporary folder of its own. */
  project: Project;
  /** Each run has a process of its own, and finds no temporary file of an earlier one. */
  runMasked(runner: Runner, testCase: Case, variation?: Variation): Promise<Execution>;
  runUnmasked(runner: Runner, testCase: Case, variation?: Variation): Promise<Execution>;
  /** Call it once the runners are closed, however they ended. */
  close(): FilesLeft;
}

export function openSeparateRuns(original: Project): SeparateRuns {
  const temporary = openTemporaryFolder();
  const project = { ...original, environment: { ...original.environment, ...temporary.variables } };
  // A suite's `files` are moved aside from its first run on, and come back at the end.
  const atStart = readFileStates(project);
  let beforeMasked: FileStates | undefined;
  let beforeUnmasked: FileStates | undefined;

  async function runAlone(runner: Runner, testCase: Case, variation?: Variation): Promise<Execution> {
    const [execution] = await runner.executeInTurn([testCase], variation);
    if (!execution) throw new Error(`${testCase.id} did not run.`);
    temporary.wipe();
    return execution;
  }

  function filesLeft(): FilesLeft {
    if (!beforeMasked || !beforeUnmasked) return { unmasked: [], maskedOnly: [] };
    const atEnd = readFileStates(project);
    const unmasked = writtenSince([atStart, beforeUnmasked], atEnd);
    const byAnyRun = writtenSince([atStart, beforeMasked], atEnd);
    const rewritten = new Set(unmasked);
    return { unmasked, maskedOnly: byAnyRun.filter((file) => !rewritten.has(file)) };
  }

  return {
    project,
    runMasked(runner, testCase, variation) {
      beforeMasked ??= readFileStates(project);
      return runAlone(runner, testCase, variation);
    },
    runUnmasked(runner, testCase, variation) {
      beforeUnmasked ??= readFileStates(project);
      return runAlone(runner, testCase, variation);
    },
    close() {
      // What cannot be removed now is left to the reaper.
      ignoringErrors(temporary.remove);
      return filesLeft();
    },
  };
}
