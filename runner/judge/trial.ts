import { TOO_LARGE } from '../dumps/limits.js';
import { stageNameProblem } from '../dumps/stage-name.js';
import type { Execution, Stage } from '../model/execution.js';
import type { Case, Suite } from '../model/suite.js';
import { SetupError } from '../system/errors.js';
import { type RenderedExecution, renderExecution } from './render-execution.js';

/** One execution, with the case and the suite that say how to read it. */
export interface Trial {
  testCase: Case;
  /** Null if it failed to load. */
  suite: Suite | null;
  execution: Execution;
}

export interface CheckedStages {
  /** Those that can have a file of their own on any system. */
  usable: Stage[];
  /** What is wrong with the name of each other one. */
  complaints: string[];
}

/** Two names with the same folded form are one file on macOS and Windows. */
function foldedName(name: string): string {
  return name.normalize().toUpperCase().toLowerCase();
}

export function checkStageNames(stages: readonly Stage[]): CheckedStages {
  const usable: Stage[] = [];
  const complaints: string[] = [];
  const spellings = new Map<string, string>();
  for (const stage of stages) {
    const folded = foldedName(stage.name);
    const twin = spellings.get(folded);
    spellings.set(folded, stage.name);

    const complaint = stageNameProblem(stage.name);
    if (complaint !== null) {
      complaints.push(complaint);
    } else if (twin !== undefined) {
      complaints.push(
        `The stages "${twin}" and "${stage.name}" would share one file on macOS and Windows. Rename one.`,
      );
    } else {
      usable.push(stage);
    }
  }
  return { usable, complaints };
}

/** The dumps as a blessing would store them. A case that expects an error has no result. */
export function renderTrial({ testCase, suite, execution }: Trial, stages: Stage[]): RenderedExecution {
  const results = testCase.expectError === null ? execution.results : [];
  return renderExecution({ stages, results, givenUuids: execution.givenUuids }, suite?.compare ?? {});
}

/** Why dumps could not be rendered or compared. An error that is no fault of the case is thrown again. */
export function asDumpError(error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  // A string has outgrown what JavaScript can hold.
  if (error instanceof RangeError) return new SetupError(`A dump ${TOO_LARGE} (${error.message}).`);
  throw error;
}
