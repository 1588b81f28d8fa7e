// What a run of slices asks of the worker that holds the suite's functions.

import type { Params, SuiteDefinition } from '../../../model/definition.js';
import { type Planned, plan } from '../in-worker.js';

export async function planEach(suite: SuiteDefinition, { each, now }: { each: Params[]; now: Date }) {
  const plans: Planned[] = [];
  for (const params of each) plans.push(await plan(suite, { params, now }));
  return plans;
}
