import { currentEnvironment, currentProject } from '../../api/current-project.js';
import { chooseEngine } from '../../commands/base/engine-choice.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import type { RunnerFlags } from './flags.js';

/** What the flags of `addRunnerFlags` and their environment variables ask for. */
export function runnerOptions(flags: RunnerFlags): RunnerOptions {
  const { jobs, isolation, timeout } = flags;
  const engine = chooseEngine(flags, currentEnvironment());
  return { engine, project: currentProject(flags.root), jobs, isolation, timeoutMs: timeout };
}
