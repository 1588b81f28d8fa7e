import { planRun, planWarnings, type RunPlan, type RunRequest } from '../../commands/run/plan-run.js';
import { runProject } from '../../commands/run/run-project.js';
import type { Update } from '../../judge/conclude.js';
import type { Project } from '../../model/project.js';
import { exitCodeOf } from '../../model/report.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { UnmatchedFilter } from '../../suite/select-cases.js';
import { nearest } from '../../system/suggest.js';
import { terminalLine } from '../../system/terminal-text.js';
import { ExitCode } from '../shared/exit-code.js';
import { interruptible } from '../shared/interruptible.js';
import { removeOldReports } from '../shared/old-reports.js';
import { runnerOptions } from '../shared/runner-options.js';
import type { RunFlags } from './command.js';
import { showRun } from './show-run.js';

function updateMode({ update, updateStages }: RunFlags): Update {
  if (update) return 'all';
  return updateStages ? 'stages' : 'none';
}

/** `run` is the default, so a command that is misspelt, or comes after a flag, arrives here as a filter. */
function planOrSuggestCommand(project: Project, request: RunRequest, commands: string[]): RunPlan {
  try {
    return planRun(project, request);
  } catch (error) {
    const meant = error instanceof UnmatchedFilter && nearest(error.filter, commands);
    if (meant) error.message += `\nIf you meant the command, it comes before any flag: goldstage ${meant}`;
    throw error;
  }
}

/** One case at a time, since there is one debugger, and no limit on how long it looks. */
function inspecting(options: RunnerOptions): RunnerOptions {
  const onInspector = (url: string) => process.stderr.write(`Waiting for a debugger on ${url}\n`);
  return { ...options, jobs: 1, timeoutMs: 0, workers: { onInspector } };
}

/** `commands` is the names of all commands, one of which may have been meant. */
export async function runAction(filters: string[], flags: RunFlags, commands: string[]): Promise<number> {
  const runner = flags.inspect ? inspecting(runnerOptions(flags)) : runnerOptions(flags);
  const request = { filters, tags: flags.tag, failedOnly: flags.failed, shard: flags.shard, cwd: process.cwd() };
  const plan = planOrSuggestCommand(runner.project, request, commands);
  for (const warning of planWarnings(runner.project, plan)) process.stderr.write(`warning: ${terminalLine(warning)}\n`);
  if (flags.list) {
    process.stdout.write(plan.cases.map(({ id }) => `${terminalLine(id)}\n`).join(''));
    return ExitCode.Success;
  }

  // A run that is killed writes no report either.
  removeOldReports(process.argv.slice(2));
  const bail = flags.bail ?? false;
  const onEvent = showRun(runner.project, filters, flags);
  if (flags.watch) {
    const { watchAction }: typeof import('../watch/action.js') = require('../watch/action.js');
    return watchAction({ runner, request, plan, bail }, onEvent);
  }
  const options = { runner, plan, update: updateMode(flags), bail };
  const report = await interruptible((signal) => runProject(options, { signal, onEvent }));
  return exitCodeOf(report);
}
