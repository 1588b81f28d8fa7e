// In a database of its own, a case's clients connect after its fixtures were committed by another session.
import { orphanQuery } from '../fixtures/check-keys.js';
import type { LoadPlan } from '../fixtures/plan.js';
import { inspectSchema } from '../gateway/inspection/inspect-transaction.js';
import type { SharedSession } from '../gateway/shared-session.js';
import { isHarmlessIfAssumed, MAKES_SESSION_ROUTINE } from '../gateway/statements/classify.js';
import { EffectSet, hasEffect } from '../gateway/statements/effect.js';
import { FORGET_CALLS } from './session-routines.js';

/** Whether loading runs the project's own code, which may leave anything in its session. */
export function runsProjectCode({ scripts, datasets }: LoadPlan): boolean {
  return scripts.length > 0 || datasets.some(({ triggers }) => triggers);
}

/** Gives what the scripts may have done, and has later statements assume the effects of the routines that they made. */
function readScripts(shared: SharedSession, { scripts }: LoadPlan): EffectSet {
  const effects = new EffectSet();
  const steps = scripts.flatMap((script) => script.steps).filter(({ kind }) => kind === 'run');
  for (const statement of steps.flatMap((step) => shared.classify(step.statement.sql))) {
    effects.addAll(statement.effects);
    if (statement.makesCode) shared.assumedEffects.addAll(statement.effects.filter(isHarmlessIfAssumed));
  }
  return effects;
}

async function accountForCode(shared: SharedSession, plan: LoadPlan): Promise<void> {
  const { customSettings, injector } = shared;
  const effects = readScripts(shared, plan);
  shared.pristine = false;
  shared.constraintsAreForced = true;
  customSettings.learnNames(effects);
  if (effects.has({ kind: 'defines-setting', name: null })) customSettings.noteMade(null, 'fixtures');
  if (hasEffect(effects, 'skips-key-checks')) shared.noteOrphans('possible');
  if (effects.has(MAKES_SESSION_ROUTINE))
    shared.preferRealCommits('a fixture makes a function that acts on its session');

  const mayHaveChangedSchema = hasEffect(effects, 'changes-schema') || hasEffect(effects, 'runs-dynamic-sql');
  const [existing] = await Promise.all([
    customSettings.readExisting(injector),
    injector.queryPrepared(FORGET_CALLS),
    mayHaveChangedSchema && inspectSchema(shared),
  ]);
  for (const name of existing) customSettings.noteMade(name, 'fixtures');
}

/** Loading has checked the other keys. */
async function hasOrphans({ session }: SharedSession, { relations, foreignKeys }: LoadPlan): Promise<boolean> {
  if (foreignKeys === 'off') return false;
  const unchecked = relations.catalog.foreignKeys.filter(({ validated }) => !validated);
  const tests = unchecked.flatMap((key) => {
    const child = relations.table(key.table);
    const parent = relations.table(key.parent);
    return child && parent ? [`exists (${orphanQuery(key, child, parent)})`] : [];
  });
  if (tests.length === 0) return false;
  // Fresh rows have no statistics, so the planner would take a nested loop over any number of them.
  const [, { rows }] = await Promise.all([
    session.query('savepoint goldstage_check; set local enable_nestloop = off'),
    session.query(`select ${tests.join(' or ')}`),
    session.query('rollback to goldstage_check; release goldstage_check'),
  ]);
  return rows[0]?.[0] === 't';
}

/** Clears the session of what loading has left in it, and tells the gateway of what cannot be cleared. */
export async function accountForFixtures(shared: SharedSession, plan: LoadPlan): Promise<void> {
  if (await hasOrphans(shared, plan)) shared.noteOrphans('present');
  if (runsProjectCode(plan)) await accountForCode(shared, plan);
}
