import type { Attempt } from './attempt.js';
import type { SuiteFunctions } from './suite-functions.js';

/** As the end of its process would: what the algorithm sent is done, and what it left open is rolled back. */
export async function windDown({ lane, job }: Attempt, functions: SuiteFunctions): Promise<void> {
  // A query may be waiting for the very transaction that is open.
  const rollBack = () => lane.worker.disconnect((client) => client.inTransaction);
  await rollBack();
  if (job.run.kind !== 'function') return;
  await functions.finishQueries().catch(() => {});
  await rollBack();
}
