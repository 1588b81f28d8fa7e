import { IGNORE, type ReplyListener, type Sink } from '../../wire/channel.js';
import { ClientMessage, ServerMessage } from '../../wire/message-types.js';
import { ErrorField, FLUSH, readFields, typeOf } from '../../wire/messages.js';
import { readyForQuery } from '../../wire/server-messages.js';
import { SqlState } from '../../wire/sql-state.js';
import type { ClientStatement } from '../statements/classify.js';
import { hasEffect } from '../statements/effect.js';
import type { ClientState } from './client-state.js';
import type { PendingWork } from './pending-work.js';

/** Errors that a statement outside any transaction would not meet on a plain server. */
const ERRORS_OF_SAVEPOINT = new Map<string, string>([
  [SqlState.InvalidTransactionTermination, 'it commits or rolls back inside a procedure or DO block'],
  [SqlState.ActiveSqlTransaction, 'it cannot run inside a transaction'],
]);

/** Errors that may come of the case's transaction being so long. */
const ERRORS_OF_LONG_TRANSACTION = new Map<string, string>([
  [SqlState.UnsafeNewEnumValueUsage, 'it uses an enum value that the case added'],
  [SqlState.OutOfMemory, 'one transaction cannot hold so many locks'],
  [SqlState.ObjectInUse, 'it changes a table that an earlier statement still holds'],
]);

/** The SQLSTATE class of broken constraints. */
const INTEGRITY_VIOLATION = '23';
/** The server numbers these from the start of the session. */
const UNNAMED_CURSOR = '<unnamed portal ';

/** The reason to doubt a foreign key's complaint, at once or at a commit. */
export function doubtAboutKey({ shared }: ClientState, error: Buffer): string | undefined {
  const isOfKey = readFields(error)[ErrorField.Code] === SqlState.ForeignKeyViolation;
  if (!isOfKey || shared.orphans === 'none') return undefined;
  return 'it has let in rows that a foreign key refuses, and one transaction checks them again';
}

/** The reason to doubt a constraint's complaint. It may also be right, so the case goes on if it has nowhere else to go. */
function doubtAbout(client: ClientState, error: Buffer): string | undefined {
  const aboutKey = doubtAboutKey(client, error);
  if (aboutKey) return aboutKey;
  const { constraintsAreForced } = client.shared;
  const code = readFields(error)[ErrorField.Code] ?? '';
  const mayBeNewAndDeferred = constraintsAreForced && client.transactions.changesSchema;
  if (code.startsWith(INTEGRITY_VIOLATION) && mayBeNewAndDeferred) return 'it may have made a deferrable constraint';
  return undefined;
}

function showsUnnamedCursor(statement: ClientStatement | undefined, reply: Buffer): boolean {
  if (!statement || !hasEffect(statement.effects, 'opens-cursor')) return false;
  return reply.includes(UNNAMED_CURSOR);
}

/** The reason to give up, if the imitation may be what caused this error. */
function obstacleBehind(client: ClientState, error: Buffer): string | undefined {
  if (!client.shared.imitate) return undefined;
  const code = readFields(error)[ErrorField.Code] ?? '';
  const reason = ERRORS_OF_LONG_TRANSACTION.get(code);
  if (reason || client.inTransaction) return reason;
  return ERRORS_OF_SAVEPOINT.get(code);
}

/** Passes replies to `listener`, having noted errors and the start of a COPY. */
export function watchReplies(
  client: ClientState,
  statement: ClientStatement | undefined,
  listener: ReplyListener,
): ReplyListener {
  return (reply) => {
    const type = typeOf(reply);
    if (type === ServerMessage.ErrorResponse) {
      client.failed = true;
      client.copyIn.abort();
      const reason = obstacleBehind(client, reply);
      if (reason) {
        client.shared.giveUp(reason, statement);
        return;
      }
      const doubt = doubtAbout(client, reply);
      if (doubt) client.shared.preferRealCommits(doubt, statement);
    }
    if (showsUnnamedCursor(statement, reply)) {
      client.shared.requireNewSession('it is shown the name that its session gave a cursor', statement);
    }
    listener(reply);
    if (type === ServerMessage.CopyInResponse) client.copyIn.start(client.queue);
  };
}

/** Sends a message and waits for its last reply. */
export function roundTrip(client: ClientState, message: Buffer, listener: ReplyListener): Promise<void> {
  const { session } = client.shared;
  return new Promise((resolve) => {
    session.send(message, { reply: listener, done: () => resolve() });
    if (typeOf(message) === ClientMessage.Execute) session.send(FLUSH, IGNORE);
  });
}

function reportReady(client: ClientState, sink: Sink, lastTag: Buffer | undefined): void {
  const { session, turns } = client.shared;
  const { lost } = session;
  if (lastTag && !lost) sink.reply(lastTag);
  client.failed = false;
  client.inPipeline = false;
  if (!client.inTransaction) client.portals.clear();
  if (!lost) sink.reply(readyForQuery(client.transactions.status));
  turns.noteProgress();
  sink.done?.(lost);
}

/** Ends a simple query or a pipeline. `lastTag` is sent only if its implicit commit succeeds. */
export function concludeQuery(client: ClientState, sink: Sink, lastTag?: Buffer): PendingWork {
  const report = (succeeded: boolean) => reportReady(client, sink, succeeded ? lastTag : undefined);
  const outcome = client.transactions.finish(sink.reply);
  if (typeof outcome !== 'boolean') return outcome.then(report);
  report(outcome);
  return undefined;
}
