import { chooseEngine } from '../commands/base/engine-choice.js';
import { recoverProject } from '../commands/recover/recover-project.js';
import type { RunnerOptions } from '../run/runner-contract.js';
import { currentProject } from './current-project.js';
import type { OpenProjectOptions } from './public-types.js';
import { refuseFakeTimers } from './refuse-fake-timers.js';

/** Finds the project and its engine, and settles what a killed command left half done. */
export function prepareProject({ root, jobs }: OpenProjectOptions): RunnerOptions {
  refuseFakeTimers();
  const project = currentProject(root);
  recoverProject(project);
  return { project, engine: chooseEngine({}, project.environment), jobs };
}
