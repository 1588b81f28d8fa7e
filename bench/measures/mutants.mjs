// What one mutant costs, against a warm run of the same suite.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../test/support/project.mjs';
import { timedProject } from '../goldstage.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';

export async function mutants({ rounds }) {
  const billing = timedProject({});
  for (const folder of ['cases/billing', 'golden/billing', 'src/billing']) {
    cpSync(join(packageRoot, folder), billing.path(folder), { recursive: true });
  }
  billing.cli().exits(0);
  const { warm } = await alternate({ warm: () => billing.time() }, rounds);

  // One round, which is an average already. Starting, and the runs without a mutant, count too.
  const mutating = await billing.time(['mutate', '--json', 'mutants.json']);
  const { files } = JSON.parse(billing.read('mutants.json'));
  const count = Object.values(files).flatMap((file) => file.mutants).length;
  const what = `One of the billing suite's ${count} mutants, against a warm run of that suite`;
  return [atMost(0.2, what, mutating.ms / count, warm.ms)];
}
