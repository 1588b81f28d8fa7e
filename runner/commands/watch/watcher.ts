import { join } from 'node:path';
import type { Update } from '../../judge/conclude.js';
import type { Project } from '../../model/project.js';
import type { Case } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { UsageError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';
import type { Control } from '../base/control.js';
import { readFailed } from '../run/failed-cases.js';
import { planRun, type RunPlan, type RunRequest } from '../run/plan-run.js';
import { type RunEvent, runRound } from '../run/run-project.js';
import { Dependencies } from './dependencies.js';
import { Saves } from './saves.js';
import { type FileWatch, watchFiles } from './watch-files.js';

export type WatchOrder = 'rerun all' | 'rerun failed' | 'update failed';

export type WatchEvent =
  | RunEvent
  /** A round after the first begins. `saved` is the files that call for it, from the root. */
  | { kind: 'round'; saved: string[] }
  /** `failing` counts the cases that did not pass when they last ran, in this round or an earlier one. */
  | { kind: 'waiting'; failing: number }
  /** No round could run, as when the selection has become empty. The watch goes on. */
  | { kind: 'refused'; message: string };

interface WatcherOptions {
  /** Its code and its cases share a root. */
  project: Project;
  /** Selects the cases anew for each round after the first. */
  request: RunRequest;
  bail: boolean;
}

/** Runs a round for each save and each order, one at a time. */
export class Watcher {
  readonly dependencies: Dependencies;
  private readonly files: FileWatch;
  private readonly saves = new Saves(() => this.noteSave());
  private readonly orders: WatchOrder[] = [];
  private readonly failing = new Set<string>();
  /** Saves for which no round could be planned. They count towards the next one. */
  private unanswered: string[] = [];
  private saveIsDue = false;
  private wake = () => {};

  constructor(
    private readonly options: WatcherOptions,
    private readonly control: Control<WatchEvent>,
  ) {
    const { codeRoot } = options.project;
    this.files = watchFiles(codeRoot, (path) => this.saves.note(path));
    this.dependencies = new Dependencies(codeRoot, this.files.include);
  }

  order(order: WatchOrder): void {
    this.orders.push(order);
    this.wake();
  }

  /** Goes on until the signal is aborted. */
  async watch(runner: Runner, firstPlan: RunPlan): Promise<void> {
    // An input outside the project may be saved during the first round.
    await this.dependencies.learn(runner, firstPlan.cases);
    await this.runCases(runner, firstPlan, firstPlan.cases, 'none');
    for (;;) {
      await this.waitForWork();
      this.control.signal.throwIfAborted();
      try {
        await this.respond(runner);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        this.control.onEvent({ kind: 'refused', message: error.message });
      }
    }
  }

  close(): void {
    this.files.close();
  }

  private noteSave(): void {
    this.saveIsDue = true;
    this.wake();
  }

  private async waitForWork(): Promise<void> {
    this.saves.endRound();
    const hasWork = this.saveIsDue || this.orders.length > 0;
    if (!hasWork) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    this.saveIsDue = false;
  }

  private async respond(runner: Runner): Promise<void> {
    const { project, request } = this.options;
    const order = this.orders.shift();
    const latest = this.saves.take();
    if (order === undefined && latest.length === 0) return;

    const paths = [...new Set([...this.unanswered, ...latest])];
    this.unanswered = paths;
    const plan = planRun(project, request);
    this.unanswered = [];
    const impact = this.dependencies.impactOf(paths, plan.cases);
    const stale = order === 'rerun all' ? 'code' : impact.stale;
    if (stale) await runner.forget(stale);

    const chosen = new Set([...this.casesOrdered(order, plan), ...impact.cases]);
    if (chosen.size === 0) return;
    const cases = plan.cases.filter((each) => chosen.has(each));
    // Output that nobody has seen is never blessed: a save that came with the order gets a plain run.
    const blesses = order === 'update failed' && impact.cases.length === 0;
    const saved = impact.causes.map((path) => labelOf(project.codeRoot, path));
    this.control.onEvent({ kind: 'round', saved });
    await this.runCases(runner, plan, cases, blesses ? 'all' : 'none');
  }

  private casesOrdered(order: WatchOrder | undefined, plan: RunPlan): Case[] {
    if (order === undefined) return [];
    if (order === 'rerun all') return plan.cases;
    return this.failingCases(plan);
  }

  private failingCases(plan: RunPlan): Case[] {
    return plan.cases.filter(({ id }) => this.failing.has(id));
  }

  private async runCases(runner: Runner, plan: RunPlan, cases: Case[], update: Update): Promise<void> {
    const { project, bail } = this.options;
    const failedBefore = readFailed(project.stateDir);
    const failedFirst = [
      ...cases.filter(({ id }) => failedBefore.has(id)),
      ...cases.filter(({ id }) => !failedBefore.has(id)),
    ];
    // An update counts as filtered, so that it removes no golden file whose case is gone.
    const filtered = plan.filtered || cases.length < plan.cases.length || update !== 'none';
    const round = { plan: { ...plan, cases: failedFirst, filtered }, update, bail };
    const report = await runRound(runner, round, this.control);

    for (const { id, status, updated } of report.cases) {
      if (status === 'pass') this.failing.delete(id);
      else this.failing.add(id);
      for (const file of updated) this.saves.expect(join(project.casesRoot, file));
    }
    await runner.releaseTemplates();
    await this.dependencies.learn(runner, cases);
    this.control.signal.throwIfAborted();
    this.control.onEvent({ kind: 'waiting', failing: this.failingCases(plan).length });
  }
}
