import { unlessAborted } from '../commands/base/unless-aborted.js';
import { planRun } from '../commands/run/plan-run.js';
import { type RunEvent, runProject } from '../commands/run/run-project.js';
import type { RunReport } from '../model/report.js';
import { checkOptions } from './check-options.js';
import { prepareProject } from './prepare-project.js';
import type { RunOptions } from './public-types.js';

/** Runs cases as `goldstage run` does, and resolves to the JSON report whether or not they pass. */
export async function run(options: RunOptions = {}): Promise<RunReport> {
  checkOptions('run', options, ['root', 'filters', 'update', 'jobs', 'signal', 'onCase']);
  const { filters = [], onCase, signal: callersSignal } = options;
  callersSignal?.throwIfAborted();
  const runner = prepareProject(options);
  const plan = planRun(runner.project, { filters: [...filters], cwd: process.cwd() });
  const update = options.update ? 'all' : 'none';

  const stopping = new AbortController();
  const { signal } = stopping;
  const passOnAbort = () => stopping.abort(callersSignal?.reason);
  // What an async onCase rejects with stops the run. Left unhandled, it would end the process.
  const callbacks: Promise<unknown>[] = [];
  const onEvent = (event: RunEvent) => {
    if (event.kind !== 'case' || !onCase) return;
    const called = Promise.resolve(onCase(event.report));
    callbacks.push(called.catch((error) => stopping.abort(error)));
  };

  callersSignal?.addEventListener('abort', passOnAbort);
  try {
    const report = await runProject({ runner, plan, update, bail: false }, { signal, onEvent });
    await unlessAborted(signal, () => Promise.all(callbacks));
    return report;
  } finally {
    callersSignal?.removeEventListener('abort', passOnAbort);
  }
}
