import { type ReplyListener, redirectReplies, type Sink } from '../../wire/channel.js';
import {
  readBind,
  readBindParameters,
  readExecute,
  readParse,
  readStatementOrPortal,
  UNNAMED,
} from '../../wire/client-messages.js';
import { ServerMessage } from '../../wire/message-types.js';
import { typeOf } from '../../wire/messages.js';
import { isReadyForQuery } from '../../wire/server-messages.js';
import type { ClientStatement } from '../statements/classify.js';
import { type Effect, hasEffect } from '../statements/effect.js';
import { awaitsParameter, bindEffects } from '../statements/setting-effects.js';
import type { ClientState } from './client-state.js';
import type { PendingWork } from './pending-work.js';
import type { PreparedStatement } from './prepared-statements.js';
import { concludeQuery, roundTrip, watchReplies } from './replies.js';
import { afterStatement, alignPreparedName, beforeStatement, type StatementStart } from './track-statement.js';
import { type ReplyEdit, UNEDITED } from './transactions.js';

function watchedSink(client: ClientState, sink: Sink, statement?: ClientStatement): Sink {
  return redirectReplies(sink, watchReplies(client, statement, sink.reply));
}

export function handleParse(client: ClientState, parse: Buffer, sink: Sink): void {
  const { statement: name, sql } = readParse(parse);
  const [statement] = client.shared.classify(sql);
  if (statement) {
    // Temporary tables of another client would change what its names mean.
    client.shared.ownership.noteActor(client, statement);
    // Parse, and Bind too, already look up the columns that an EXECUTE gives.
    alignPreparedName(client, statement, sink.reply);
  }
  // A copy, since the message is a view of a much larger chunk.
  const prepared: PreparedStatement = { source: { kind: 'parse', message: Buffer.from(parse) }, statement };
  client.prepared.parse(name, prepared, parse, watchedSink(client, sink, statement));
}

function boundEffects({ shared }: ClientState, { effects, prepared }: ClientStatement, bind: Buffer): Effect[] {
  const dependsOnParameters = effects.some(awaitsParameter) || hasEffect(effects, 'runs-dynamic-sql');
  if (!dependsOnParameters || prepared?.kind === 'prepare') return effects;
  const parameters = readBindParameters(bind);
  return [...bindEffects(effects, parameters), ...shared.reach.effectsOfArguments(parameters, effects)];
}

export function handleBind(client: ClientState, bind: Buffer, sink: Sink): void {
  const { portal, statement: name } = readBind(bind);
  const watched = watchedSink(client, sink);
  client.prepared.align(name, watched.reply);
  const statement = client.prepared.get(name)?.statement;
  if (statement) {
    alignPreparedName(client, statement, sink.reply);
    client.portals.set(portal, { statement, effects: boundEffects(client, statement, bind) });
  } else {
    client.portals.delete(portal);
  }
  client.shared.session.send(bind, watched);
}

export function handleDescribe(client: ClientState, describe: Buffer, sink: Sink): void {
  const { kind, name } = readStatementOrPortal(describe);
  const watched = watchedSink(client, sink);
  if (kind === 'statement') client.prepared.align(name, watched.reply);
  client.shared.session.send(describe, watched);
}

export function handleClose(client: ClientState, close: Buffer, sink: Sink): void {
  const { kind, name } = readStatementOrPortal(close);
  const watched = watchedSink(client, sink);
  if (kind === 'statement') client.prepared.close(name, close, watched);
  else client.shared.session.send(close, watched);
}

/** Whether its outcome decides how the client's next message is to be handled. */
function holdsUpPipeline({ action, prepared }: ClientStatement): boolean {
  return action.kind === 'copy-in' || action.kind === 'discard-all' || prepared !== undefined;
}

function executionListener(client: ClientState, statement: ClientStatement, sink: Sink): ReplyListener {
  return watchReplies(client, statement, (reply) => {
    if (typeOf(reply) === ServerMessage.CommandComplete) afterStatement(client, statement);
    sink.reply(reply);
  });
}

async function intercept(client: ClientState, start: StatementStart, execute: Buffer, sink: Sink): Promise<void> {
  const { injector, session } = client.shared;
  const { statement } = start;
  // A Sync commits nothing here: the session is in the case's transaction.
  await injector.sync();
  if (!client.failed) {
    const reply = executionListener(client, statement, sink);
    const forward = (edit: ReplyEdit = UNEDITED) => roundTrip(client, execute, (answer) => reply(edit(answer)));
    beforeStatement(client, start, sink.reply);
    await client.transactions.perform({ statement, inBlock: false, reply, forward });
  }
  sink.done?.(session.lost);
}

export function handleExecute(client: ClientState, execute: Buffer, sink: Sink): PendingWork {
  const { session } = client.shared;
  const { portal: name, limitsRows } = readExecute(execute);
  const portal = client.portals.get(name);
  if (!portal) {
    session.send(execute, watchedSink(client, sink));
    return undefined;
  }

  const { statement, effects } = portal;
  const start = { statement, effects, leavesPortal: name !== UNNAMED || limitsRows };
  if (client.transactions.intercepts(statement)) return intercept(client, start, execute, sink);

  const listener = executionListener(client, statement, sink);
  beforeStatement(client, start, sink.reply);
  if (holdsUpPipeline(statement)) return roundTrip(client, execute, listener).then(() => sink.done?.(session.lost));
  session.send(execute, redirectReplies(sink, listener));
  return undefined;
}

/** The server's ReadyForQuery tells of the shared session, so the client gets one of its own. */
export function handleSync(client: ClientState, sync: Buffer, sink: Sink): Promise<void> {
  const listener = watchReplies(client, undefined, (reply) => {
    if (!isReadyForQuery(reply)) sink.reply(reply);
  });
  return roundTrip(client, sync, listener).then(() => concludeQuery(client, sink));
}
