import type { Execution, TablesTouched } from '../../../model/execution.js';
import type { RunnerOptions } from '../../../run/runner-contract.js';
import { withRunner } from '../../base/with-runner.js';
import { type Proof, type Proving, prove } from './prove.js';

export interface TriedExport {
  /** Of the case as written. */
  execution: Execution;
  proof: Proof;
  /** By the case as written. Undefined if its algorithm did not start. */
  touched: TablesTouched | undefined;
}

interface TrialOptions extends Proving {
  /** What the runner was opened with. */
  runnerOptions: RunnerOptions;
  signal: AbortSignal;
}

async function watchAndProve(proving: Proving): Promise<TriedExport> {
  const { runner, runs, exported } = proving;
  const execution = await runs.runMasked(runner, exported.testCase, { watchTables: true });
  return { execution, touched: execution.touched, proof: await prove(proving, execution) };
}

/** A server of the user's would keep clear rows in its log, its WAL and its backups, so they never go there. */
function proveOnOwnEngine(options: TrialOptions): Promise<TriedExport> {
  const { runnerOptions, signal } = options;
  const wantsEmbedded = runnerOptions.project.environment.GOLDSTAGE_ENGINE === 'embedded';
  const ownEngine: RunnerOptions = { ...runnerOptions, engine: { kind: wantsEmbedded ? 'embedded' : 'auto' } };
  return withRunner(ownEngine, signal, (runner) => watchAndProve({ ...options, runner }));
}

/** Runs a case that has just been exported, and checks that masking left its outcome alone. */
export async function tryCase(options: TrialOptions): Promise<TriedExport> {
  const { runner, runs, exported, runnerOptions, onProgress } = options;
  onProgress('running the new case');
  if (runnerOptions.engine.kind !== 'url') return watchAndProve(options);
  const execution = await runs.runMasked(runner, exported.testCase);
  return { ...(await proveOnOwnEngine(options)), execution };
}
