// What `export` asks of the worker that holds the suite's functions.

import type { Params, SuiteDefinition } from '../../model/definition.js';
import type { Cell } from '../../model/dump.js';
import type { Links } from '../../model/export.js';
import { messageOf } from '../../system/errors.js';
import { evaluatePlan, type Taking } from './evaluate-plan.js';
import { callRules, listRules, type RuleCall } from './mask/call-rules.js';
import type { RuleList } from './mask/read-rules.js';

export type Planned =
  { kind: 'planned'; takings: Taking[]; links: Links; rules: RuleList } | { kind: 'refused'; why: string };

export async function plan(suite: SuiteDefinition, { params, now }: { params: Params; now: Date }): Promise<Planned> {
  try {
    const takings = await evaluatePlan(suite.export ?? (() => {}), params, now);
    return { kind: 'planned', takings, links: suite.links ?? {}, rules: listRules(suite.mask ?? {}) };
  } catch (error) {
    return { kind: 'refused', why: messageOf(error) };
  }
}

export function mask(suite: SuiteDefinition, calls: RuleCall[]): Promise<Cell[]> {
  return callRules(suite.mask ?? {}, calls);
}
