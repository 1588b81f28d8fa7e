import { exitCodeOf } from '../report/report.js';
import { terminalReporter } from '../report/terminal.js';
import { terminalLine } from '../report/terminal-text.js';
import { carryOutPlan } from '../run/carry-out-plan.js';
import { planRun, type RunPlan, type RunRequest } from '../run/plan-run.js';
import type { RunCasesOptions } from '../run/run-cases.js';
import type { RunnerOptions } from '../run/runner-contract.js';
import { nearest } from '../suggest.js';
import { overlooked } from '../suite/overlooked.js';
import { UnmatchedFilter } from '../suite/select-cases.js';
import { githubActions } from './github-actions.js';
import type { RunFlags } from './run.js';
import { runnerOptions } from './runner-options.js';
import type { Rounds } from './watch-action.js';
import { withRunner } from './with-runner.js';
import { writeReports } from './write-reports.js';

function updateMode({ update, updateStages }: RunFlags): RunCasesOptions['update'] {
  if (update) return 'all';
  return updateStages ? 'stages' : 'none';
}

/** The flags that a suggested command must repeat to see the same output. Not the URL, which may hold a password. */
function rerunFlags({ root, engine, isolation }: RunFlags): string[] {
  return Object.entries({ root, engine, isolation }).flatMap(([name, value]) => (value ? [`--${name}`, value] : []));
}

/** The arguments that select the same cases again. */
function selectionArguments(filters: string[], { tag = [], failed, shard }: RunFlags): string[] {
  return [
    ...filters,
    ...tag.flatMap((each) => ['--tag', each]),
    ...(failed ? ['--failed'] : []),
    ...(shard ? ['--shard', `${shard.index}/${shard.count}`] : []),
  ];
}

/** `run` is the default, so a command that is misspelt, or comes after a flag, arrives here as a filter. */
function planOrSuggestCommand(root: string, request: RunRequest, commands: string[]): RunPlan {
  try {
    return planRun(root, request);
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

/** `goldstage run`. Resolves to the exit code. */
export async function runAction(filters: string[], flags: RunFlags, commands: string[]): Promise<number> {
  const options = flags.inspect ? inspecting(runnerOptions(flags)) : runnerOptions(flags);
  const { tag: tags = [], failed: failedOnly = false, shard = null, bail = false, verbose = false } = flags;
  const request = { filters, tags, failedOnly, shard };
  const plan = planOrSuggestCommand(options.root, request, commands);
  const warnings = plan.filtered ? [] : overlooked(options.root, plan.found);
  for (const warning of warnings) process.stderr.write(`warning: ${terminalLine(warning)}\n`);
  if (flags.list) {
    process.stdout.write(plan.cases.map(({ id }) => `${terminalLine(id)}\n`).join(''));
    return 0;
  }

  const github = githubActions();
  const reporter = terminalReporter({
    verbose,
    rerunFlags: rerunFlags(flags),
    selection: selectionArguments(filters, flags),
  });
  const run: Rounds['run'] = async (runner, round, signal, update = updateMode(flags)) => {
    reporter.start(round.cases.length);
    const report = await carryOutPlan(runner, round, { update, bail, signal, onCase: reporter.caseDone });
    signal.throwIfAborted();
    reporter.finish(report);
    github?.annotate(report, options.root);
    github?.summarise(report);
    writeReports(report, flags);
    return report;
  };
  if (!flags.watch) return withRunner(options, async (runner, signal) => exitCodeOf(await run(runner, plan, signal)));
  const { watchAction }: typeof import('./watch-action.js') = require('./watch-action.js');
  // A case that is mended must stay in view, so --failed selects only once.
  const again = failedOnly
    ? { ...request, filters: plan.cases.map(({ id }) => id), failedOnly: false, shard: null }
    : request;
  return watchAction(options, { first: plan, plan: () => planRun(options.root, again), run });
}
