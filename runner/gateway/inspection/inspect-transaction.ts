// Reading a statement tells what it may do. Where that leaves a doubt, the server is asked what it did.

import type { SharedSession } from '../shared-session.js';
import { admitEffects } from '../sharing/admit-effects.js';
import type { ClientState } from '../sharing/client-state.js';
import type { SavepointTransaction } from '../sharing/savepoint-transaction.js';
import type { ClientStatement } from '../statements/classify.js';
import { findUnforeseenState, readReachedNames } from './dynamic-sql.js';
import { hasIgnoredIndex, hasNewDeferrable } from './schema-changes.js';

/** Gives up if the changed schema acts otherwise in one transaction than in many. Without a statement, fixtures changed it. */
export async function inspectSchema(shared: SharedSession, statement?: ClientStatement): Promise<void> {
  const [newDeferrable, ignoredIndex] = await Promise.all([
    hasNewDeferrable(shared.injector, shared.traits),
    hasIgnoredIndex(shared.injector),
  ]);
  if (newDeferrable && statement) shared.giveUp('it makes a deferrable constraint', statement);
  if (newDeferrable && !statement) shared.preferRealCommits('a fixture makes a deferrable constraint');
  if (ignoredIndex)
    shared.preferRealCommits(
      'it indexes a table that it has updated, and one transaction would ignore the index',
      statement,
    );
}

/** Admits the effects of the code that computed SQL has reached, as if its statement had named that code. */
export async function inspectDynamicSql(client: ClientState, transaction: SavepointTransaction): Promise<void> {
  const { shared } = client;
  const statement = transaction.dynamicStatement;
  if (!statement) return;
  if (shared.reach.hidesEffects) {
    const names = await readReachedNames(shared.injector);
    const effects = names.flatMap((name) => shared.reach.effectsOfName(name));
    admitEffects(client, statement, effects);
    transaction.noteEffects(statement, effects);
  }
  if (!transaction.mayHaveRunAnything) return;
  const surprise = await findUnforeseenState(client);
  if (surprise) shared.preferRealCommits(surprise, statement);
}

export function needsInspection(shared: SharedSession, transaction: SavepointTransaction): boolean {
  if (transaction.schemaChange) return true;
  if (transaction.dynamicStatement && shared.reach.hidesEffects) return true;
  return shared.deadRows.isDue;
}

/** Before a commit is imitated. */
export async function inspectTransaction(client: ClientState, transaction: SavepointTransaction): Promise<void> {
  const { shared } = client;
  await inspectDynamicSql(client, transaction);

  const definition = transaction.schemaChange;
  if (definition) await inspectSchema(shared, definition);

  if (!shared.deadRows.isDue) return;
  const reason = await shared.deadRows.look();
  if (reason) shared.preferRealCommits(reason, transaction.lastStatement);
}
