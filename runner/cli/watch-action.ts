import { join } from 'node:path';
import { UsageError } from '../errors.js';
import type { RunReport } from '../report/report.js';
import { terminalStyle } from '../report/terminal-style.js';
import { savedLine, waitingLine } from '../report/watch-text.js';
import { readFailed } from '../run/failed-cases.js';
import type { RunPlan } from '../run/plan-run.js';
import type { RunCasesOptions } from '../run/run-cases.js';
import type { Runner, RunnerOptions } from '../run/runner-contract.js';
import type { Case } from '../suite/suite.js';
import { labelOf } from '../system/label-of.js';
import { Dependencies } from '../watch/dependencies.js';
import { Saves } from '../watch/saves.js';
import { watchFiles } from '../watch/watch-files.js';
import { readAnswers } from './read-answers.js';
import { withRunner } from './with-runner.js';

type Update = RunCasesOptions['update'];

/** How `run` selects, and how it runs and reports. */
export interface Rounds {
  first: RunPlan;
  /** Selects again. Throws a UsageError when that gives nothing. */
  plan(): RunPlan;
  run(runner: Runner, plan: RunPlan, signal: AbortSignal, update?: Update): Promise<RunReport>;
}

const CLEAR_SCREEN = '\x1b[H\x1b[2J';
const print = (text: string) => process.stdout.write(`${text}\n`);

/** `goldstage --watch`. Resolves to the exit code, which is 0 when the user quits. */
export async function watchAction(options: RunnerOptions, rounds: Rounds): Promise<number> {
  const { root } = options;
  const style = terminalStyle(process.stdout);
  const keys: string[] = [];
  const failing = new Set<string>();
  const quitting = new AbortController();
  let wake = () => {};
  let due = false;
  const saves = new Saves(() => {
    due = true;
    wake();
  });
  const files = watchFiles(root, (path) => saves.note(path));
  const dependencies = new Dependencies(root, files.include);
  const answers = readAnswers(process.stdin);
  void (async () => {
    for (let key = await answers.next(); key !== null && key !== 'q'; key = await answers.next()) {
      keys.push(key);
      wake();
    }
    // The end of a pipe only means that nobody is typing.
    if (process.stdin.isTTY || !process.stdin.readableEnded) quitting.abort();
    wake();
  })();

  async function runRound(runner: Runner, plan: RunPlan, cases: Case[], signal: AbortSignal, update?: Update) {
    const failed = readFailed(root);
    const ordered = cases.toSorted((a, b) => Number(failed.has(b.id)) - Number(failed.has(a.id)));
    const filtered = plan.filtered || cases.length < plan.cases.length || update !== undefined;
    const report = await rounds.run(runner, { ...plan, cases: ordered, filtered }, signal, update);
    for (const { id, status, updated } of report.cases) {
      failing[status === 'pass' ? 'delete' : 'add'](id);
      for (const file of updated) saves.expect(join(root, file));
    }
    for (const folder of new Set(cases.map(({ suite }) => suite))) await dependencies.learn(runner, folder);
    print(`\n${waitingLine(plan.cases.filter(({ id }) => failing.has(id)).length, style)}`);
  }

  async function respond(runner: Runner, signal: AbortSignal): Promise<void> {
    const key = keys.shift();
    const paths = saves.take();
    if (signal.aborted || (key === undefined && paths.length === 0)) return;
    const plan = rounds.plan();
    const impact = dependencies.impactOf(paths, plan.cases);
    if (impact.stale || key === 'a') await runner.forget(impact.stale ?? 'code');
    const failed = plan.cases.filter(({ id }) => failing.has(id));
    const asked = key === 'a' ? plan.cases : key === 'f' || key === 'u' ? failed : [];
    // Output that nobody has seen is never blessed: a save that came with the key gets a plain run.
    const update = key === 'u' && impact.cases.length === 0 ? 'all' : undefined;
    const chosen = new Set([...asked, ...impact.cases]);
    if (chosen.size === 0) return;
    if (process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
    if (impact.causes.length > 0)
      print(
        savedLine(
          impact.causes.map((path) => labelOf(root, path)),
          style,
        ),
      );
    await runRound(
      runner,
      plan,
      plan.cases.filter((each) => chosen.has(each)),
      signal,
      update,
    );
  }

  const workers = { ...options.workers, onOpened: dependencies.noteOpened.bind(dependencies) };
  async function loop(runner: Runner, signal: AbortSignal): Promise<void> {
    await runRound(runner, rounds.first, rounds.first.cases, signal);
    while (!signal.aborted) {
      saves.endRound();
      if (!due && keys.length === 0)
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      due = false;
      await respond(runner, signal).catch((error) => {
        if (!(error instanceof UsageError)) throw error;
        print(`${style.bad('error:')} ${style.plain(error.message)}\n\n${waitingLine(0, style)}`);
      });
    }
  }

  try {
    await withRunner({ ...options, workers }, (runner, interrupted) => {
      const quit = new Promise((resolve) => quitting.signal.addEventListener('abort', resolve));
      return Promise.race([quit, loop(runner, AbortSignal.any([interrupted, quitting.signal]))]);
    });
    return 0;
  } finally {
    files.close();
    answers.close();
  }
}
