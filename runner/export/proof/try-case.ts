import type { Execution } from '../../run/execution.js';
import { openRunner } from '../../run/runner.js';
import type { Runner, RunnerOptions } from '../../run/runner-contract.js';
import type { Exported } from '../export-case.js';
import { type Proof, prove } from './prove.js';

export interface Trial {
  /** Of the case as written. */
  execution: Execution;
  proof: Proof;
}

/** A server of the user's would keep clear rows in its log, its WAL and its backups, so they never go there. */
async function proveElsewhere(options: RunnerOptions, exported: Exported, onProgress: (message: string) => void) {
  const runner = await openRunner({
    ...options,
    engine: { kind: process.env.GOLDSTAGE_ENGINE === 'embedded' ? 'embedded' : 'auto' },
  });
  try {
    return await prove(runner, exported, await runner.execute(exported.testCase), onProgress);
  } finally {
    await runner.close();
  }
}

/** Runs a case that has just been exported, and checks that masking left its outcome alone. */
export async function tryCase(
  runner: Runner,
  options: RunnerOptions,
  exported: Exported,
  onProgress: (message: string) => void,
): Promise<Trial> {
  onProgress('running the new case');
  const execution = await runner.execute(exported.testCase);
  const proving =
    options.engine.kind === 'url'
      ? proveElsewhere(options, exported, onProgress)
      : prove(runner, exported, execution, onProgress);
  return { execution, proof: await proving };
}
