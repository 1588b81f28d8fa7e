import type { RunnerOptions } from '../../run/runner-contract.js';
import type { Control } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import type { RunPlan, RunRequest } from '../run/plan-run.js';
import { type WatchEvent, Watcher, type WatchOrder } from './watcher.js';

export interface WatchOptions {
  runner: RunnerOptions;
  request: RunRequest;
  /** What the request selects now. */
  plan: RunPlan;
  bail: boolean;
  /** The user's orders. Their end does not end the watch; `quit` does. */
  orders: AsyncIterable<WatchOrder | 'quit'>;
}

/** A case that is mended must stay in view, so `failedOnly` selects only once. */
function laterRequest({ request, plan }: WatchOptions): RunRequest {
  if (!request.failedOnly) return request;
  return { filters: plan.cases.map(({ id }) => id), tags: request.tags };
}

/** `goldstage --watch`: runs the plan, then the cases that each save can affect. Resolves when told to quit. */
export async function watchProject(options: WatchOptions, control: Control<WatchEvent>): Promise<void> {
  const quitting = new AbortController();
  const signal = AbortSignal.any([control.signal, quitting.signal]);
  const watcher = new Watcher(
    { project: options.runner.project, request: laterRequest(options), bail: options.bail },
    { signal, onEvent: control.onEvent },
  );
  const onOpened = watcher.dependencies.noteOpened.bind(watcher.dependencies);
  const runnerOptions = { ...options.runner, workers: { ...options.runner.workers, onOpened } };

  async function takeOrders(): Promise<void> {
    for await (const order of options.orders) {
      if (order === 'quit') return quitting.abort();
      watcher.order(order);
    }
  }

  try {
    await withRunner(runnerOptions, signal, (runner) =>
      Promise.all([watcher.watch(runner, options.plan), takeOrders()]),
    );
  } catch (error) {
    const hasQuit = quitting.signal.aborted && error === quitting.signal.reason;
    if (!hasQuit) throw error;
  } finally {
    watcher.close();
  }
}
