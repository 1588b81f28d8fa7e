import type { Params } from '../../model/definition.js';
import type { Runner } from '../../run/runner-contract.js';
import type { SliceSource } from '../export/grow/read-slice.js';
import type { SeparateRuns } from '../export/proof/separate-runs.js';
import type { SuiteDraft } from './suite-draft.js';
import type { Workbench } from './workbench.js';

/** What the steps of `adopt` share. */
export interface Adoption {
  runner: Runner;
  runs: SeparateRuns;
  bench: Workbench;
  source: SliceSource;
  /** Each step adds its decisions. */
  draft: SuiteDraft;
  /** In the clear. */
  params: Params;
  now: string;
  /** What a person should know. */
  warnings: string[];
  /** What a person must settle, besides gaps and masks. */
  unsettled: string[];
  signal: AbortSignal;
  onProgress(message: string): void;
}

/** Makes the runner use the draft as it now stands. */
export async function reloadSuite({
  bench,
  draft,
  runner,
}: Pick<Adoption, 'bench' | 'draft' | 'runner'>): Promise<void> {
  bench.writeSuite(draft);
  await runner.forget('code');
}
