// Roles belong to a whole server. On the local engine a template's clones share one, so a case that commits a role
// would show it to every other case.
import { hasEffect } from '../gateway/statements/effect.js';
import type { Template } from '../sandbox/templates.js';
import type { Job } from './job.js';
import { possibleEffects } from './statement-effects.js';

/** The suites of which a case was about to change its server. */
const changingSuites = new WeakMap<Template, Set<string>>();

export function mayChangeServer(template: Template, sql: string): boolean {
  return hasEffect(possibleEffects(template, sql), 'changes-server');
}

/** From now on, the suite's cases start with a server of their own. */
export function noteChangesServer({ database, testCase }: Job): void {
  if (!database) return;
  const suites = changingSuites.get(database.template) ?? new Set();
  changingSuites.set(database.template, suites.add(testCase.suite.name));
}

/** Whether a case in a database of its own is known beforehand to need a server of its own too. */
export function needsOwnServer({ database, testCase }: Job): boolean {
  if (database?.template.engine.kind !== 'local') return false;
  const { template, plan } = database;
  if (changingSuites.get(template)?.has(testCase.suite.name)) return true;
  const steps = plan.scripts.flatMap((script) => script.steps);
  return steps.some(({ kind, statement }) => kind === 'run' && mayChangeServer(template, statement.sql));
}
