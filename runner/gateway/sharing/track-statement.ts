import type { ReplyListener } from '../../wire/channel.js';
import { type ClientStatement, isHarmlessIfAssumed } from '../statements/classify.js';
import type { Effect } from '../statements/effect.js';
import { awaitsParameter, bindEffects } from '../statements/setting-effects.js';
import { admitEffects } from './admit-effects.js';
import type { ClientState } from './client-state.js';
import { watchReplies } from './replies.js';

/** A statement that is about to run. */
export interface StatementStart {
  statement: ClientStatement;
  effects: Effect[];
  /** Whether its portal may still be open afterwards. */
  leavesPortal: boolean;
}

/** What the prepared statement does that `statement` runs with EXECUTE, if it runs one. */
function effectsThroughExecute(client: ClientState, statement: ClientStatement): Effect[] {
  if (statement.prepared?.kind !== 'execute') return [];
  const executed = client.prepared.get(statement.prepared.name)?.statement;
  if (!executed) return [];
  if (client.transactions.intercepts(executed)) {
    client.shared.giveUp('it runs EXECUTE on a statement that acts on the transaction', statement);
  }
  const { parameters } = statement.prepared;
  return [
    ...bindEffects(executed.effects, parameters),
    ...client.shared.reach.effectsOfArguments(parameters, executed.effects),
  ];
}

/** All that the statement may do when it runs now. */
function effectsNow(client: ClientState, { statement, effects }: StatementStart): Effect[] {
  const { assumedEffects } = client.shared;
  if (statement.makesCode) assumedEffects.addAll(effects.filter(isHarmlessIfAssumed));
  // The parameters of a PREPARE come with its EXECUTE.
  const own = statement.prepared?.kind === 'prepare' ? effects.filter((effect) => !awaitsParameter(effect)) : effects;
  return [...own, ...effectsThroughExecute(client, statement), ...assumedEffects];
}

/** For PREPARE, EXECUTE and DEALLOCATE: makes the name in `statement` mean on the server what it means to the client. */
export function alignPreparedName(client: ClientState, statement: ClientStatement, onError: ReplyListener): void {
  const use = statement.prepared;
  if (!use || use.kind === 'deallocate-all') return;
  client.prepared.align(use.name, watchReplies(client, statement, onError));
}

/** Checks and notes what a statement is about to do. */
export function beforeStatement(client: ClientState, start: StatementStart, onError: ReplyListener): void {
  const { statement, leavesPortal } = start;
  const effects = effectsNow(client, start);
  client.shared.ownership.noteActor(client, statement);
  admitEffects(client, statement, effects);
  client.transactions.note({ statement, effects, leavesPortal });
  alignPreparedName(client, statement, onError);
}

/** The server has carried `statement` out. */
export function afterStatement(client: ClientState, statement: ClientStatement): void {
  const use = statement.prepared;
  if (use?.kind === 'prepare') {
    client.prepared.record(use.name, { source: { kind: 'sql', sql: statement.sql }, statement });
  } else if (use?.kind === 'deallocate') {
    client.prepared.record(use.name, undefined);
  } else if (use?.kind === 'deallocate-all' || statement.action.kind === 'discard-all') {
    client.noteDeallocateAll();
  }
}
