import type { ReplyListener } from '../../wire/channel.js';
import { ServerMessage, TransactionStatus } from '../../wire/message-types.js';
import { ErrorField, readFields, typeOf } from '../../wire/messages.js';
import {
  commandComplete,
  errorResponse,
  isErrorResponse,
  singleValueRow,
  warningResponse,
} from '../../wire/server-messages.js';
import { SqlState } from '../../wire/sql-state.js';
import { inspectDynamicSql, inspectTransaction, needsInspection } from '../inspection/inspect-transaction.js';
import type { SharedSession } from '../shared-session.js';
import type { BeginAction, EndAction, InBlockAction, TransactionModes } from '../statements/action.js';
import type { ClientStatement } from '../statements/classify.js';
import type { ClientState } from './client-state.js';
import { doubtAboutKey } from './replies.js';
import { SavepointTransaction } from './savepoint-transaction.js';
import type { StatementStart } from './track-statement.js';
import type { Intercepted, MessageStart, Transactions } from './transactions.js';

/** What DISCARD ALL does, settings aside. It cannot itself run in a transaction. */
const PARTS_OF_DISCARD_ALL = [
  'close all',
  'deallocate all',
  'discard temp',
  'discard sequences',
  'select pg_catalog.pg_advisory_unlock_all()',
];
const TAKES_NO_SNAPSHOT = /^(set|show)\b/i;

const ALREADY_IN_TRANSACTION = warningResponse(
  SqlState.ActiveSqlTransaction,
  'there is already a transaction in progress',
);
const NOT_IN_TRANSACTION = warningResponse(SqlState.NoActiveSqlTransaction, 'there is no transaction in progress');

function outsideBlockResponse(severity: InBlockAction['outside'], name: string): Buffer {
  const respond = severity === 'error' ? errorResponse : warningResponse;
  return respond(SqlState.NoActiveSqlTransaction, `${name} can only be used in transaction blocks`);
}

function isSyntaxError(reply: Buffer): boolean {
  return isErrorResponse(reply) && readFields(reply)[ErrorField.Code] === SqlState.SyntaxError;
}

function statusOf(transaction: SavepointTransaction | undefined): string {
  if (!transaction?.explicit) return TransactionStatus.Idle;
  if (transaction.aborted) return TransactionStatus.Failed;
  return TransactionStatus.InTransaction;
}

/** A client's transactions as savepoints in the case's one. A statement outside a transaction has one of its own. */
export class ImitatedTransactions implements Transactions {
  status: string = TransactionStatus.Idle;
  private readonly shared: SharedSession;
  private open: SavepointTransaction | undefined;

  constructor(private readonly client: ClientState) {
    this.shared = client.shared;
  }

  get changesSchema(): boolean {
    return this.open?.schemaChange !== undefined;
  }

  intercepts({ action }: ClientStatement): boolean {
    return action.kind !== 'plain' && action.kind !== 'copy-in';
  }

  enter({ inBlock, callsFunction }: MessageStart): void {
    const transaction = this.current();
    if (callsFunction) transaction.mayHaveLargeObjects = true;
    if (inBlock && !transaction.explicit) transaction.pinClock();
  }

  note({ statement, effects, leavesPortal }: StatementStart): void {
    const transaction = this.current();
    transaction.statementCount++;
    if (transaction.statementCount > 1 && !transaction.explicit) transaction.pinClock();
    if (leavesPortal) transaction.mayHaveCursors = true;
    transaction.levelIsFixed ||= this.takesSnapshot(statement);
    transaction.lastStatement = statement;
    transaction.noteEffects(statement, effects);
  }

  async perform(intercepted: Intercepted): Promise<void> {
    const { action } = intercepted.statement;
    if (action.kind === 'end') return this.performEnd(intercepted, action);
    // The server refuses all else in a failed transaction, but for ROLLBACK TO, which it carries out.
    if (this.current().aborted && action.kind !== 'unknown') return intercepted.forward();
    switch (action.kind) {
      case 'begin':
        return this.performBegin(intercepted, action);
      case 'set-transaction':
        return this.performSetTransaction(intercepted, action.modes);
      case 'in-block':
        return this.performInBlock(intercepted, action);
      case 'reset':
        return this.performReset(intercepted, action.names);
      case 'discard-all':
        return this.performDiscardAll(intercepted);
      case 'show-level':
        return this.performShowLevel(intercepted);
      default:
        return this.performUnknown(intercepted);
    }
  }

  finish(reply: ReplyListener): Promise<boolean> | boolean {
    const transaction = this.open;
    const { failed, settings } = this.client;
    if (transaction && failed) transaction.hadError = true;
    this.status = statusOf(transaction);
    if (!transaction || transaction.explicit) return true;
    if (failed) return this.rollBack(transaction).then(() => true);

    const commitMustWait =
      this.shared.traits.deferred !== null || settings.touched || needsInspection(this.shared, transaction);
    if (commitMustWait) return this.commit(transaction, reply);
    transaction.release();
    this.becomeIdle();
    return true;
  }

  async abandon(): Promise<void> {
    await this.shared.injector.sync();
    if (this.open) await this.rollBack(this.open);
  }

  /** The open transaction, which is started if there is none. */
  private current(): SavepointTransaction {
    this.open ??= new SavepointTransaction(this.shared, this.client.settings);
    return this.open;
  }

  private takesSnapshot(statement: ClientStatement): boolean {
    return !this.intercepts(statement) && !TAKES_NO_SNAPSHOT.test(statement.sql);
  }

  private performBegin({ statement, reply }: Intercepted, { modes, tag }: BeginAction): void {
    if (this.current().explicit) reply(ALREADY_IN_TRANSACTION);
    this.begin(modes, statement);
    reply(commandComplete(tag));
  }

  private async performEnd({ statement, reply }: Intercepted, { verb, chain }: EndAction): Promise<void> {
    const transaction = this.current();
    const { explicit, aborted, hadError, level, readOnly } = transaction;
    if (!explicit && chain) {
      reply(outsideBlockResponse('error', `${verb} AND CHAIN`));
      return;
    }
    if (!explicit) reply(NOT_IN_TRANSACTION);

    const hasModes = readOnly || !transaction.hasDefaultLevel;
    // Whether the next transaction then inherits the modes depends on where the failure was.
    if (chain && hadError && hasModes) {
      this.shared.giveUp('it chains a transaction that has modes and has failed', statement);
    }

    const outcome = aborted ? 'ROLLBACK' : verb;
    if (outcome === 'ROLLBACK') {
      await this.rollBack(transaction);
    } else {
      const committed = await this.commit(transaction, reply);
      if (!committed) return;
    }
    if (chain) this.begin({ level, readOnly }, statement);
    reply(commandComplete(outcome));
  }

  private performSetTransaction(intercepted: Intercepted, modes: TransactionModes): void {
    const transaction = this.current();
    if (transaction.explicit || intercepted.inBlock) transaction.setModes(modes, intercepted.statement);
    else this.replyOutsideBlock(intercepted, outsideBlockResponse('warning', 'SET TRANSACTION'));
    intercepted.reply(commandComplete('SET'));
  }

  private async performInBlock(intercepted: Intercepted, { name, outside, savepoint }: InBlockAction): Promise<void> {
    const transaction = this.current();
    if (savepoint) transaction.levelIsFixed = true;
    if (name === 'SET CONSTRAINTS') this.shared.constraintsAreForced = true;
    const hasItsBlock = transaction.explicit || (intercepted.inBlock && !savepoint);
    if (!hasItsBlock) {
      this.replyOutsideBlock(intercepted, outsideBlockResponse(outside, name));
      if (outside === 'error') return;
    }
    await intercepted.forward();
  }

  private async performReset({ forward }: Intercepted, names: string[] | 'all'): Promise<void> {
    await forward();
    if (!this.client.failed) this.client.settings.afterReset(names);
  }

  private async performDiscardAll({ inBlock, reply, forward }: Intercepted): Promise<void> {
    const { explicit, statementCount } = this.current();
    const serverWouldRefuse = explicit || statementCount > 1 || inBlock;
    if (serverWouldRefuse) return forward();

    for (const sql of PARTS_OF_DISCARD_ALL) this.shared.injector.run(sql);
    this.client.noteDeallocateAll();
    this.client.settings.discard();
    await this.shared.injector.sync();
    reply(commandComplete('DISCARD ALL'));
  }

  /** The server would show the level of the case's transaction. */
  private performShowLevel({ forward }: Intercepted): Promise<void> {
    const row = singleValueRow(this.current().level);
    return forward((reply) => (typeOf(reply) === ServerMessage.DataRow ? row : reply));
  }

  private performUnknown({ statement, forward }: Intercepted): Promise<void> {
    return forward((reply) => {
      if (!isSyntaxError(reply)) this.shared.giveUp('goldstage has no imitation of it', statement);
      return reply;
    });
  }

  /** Whether a later statement of a pipeline counts as being in a block depends on the server's version. */
  private replyOutsideBlock({ statement, inBlock, reply }: Intercepted, response: Buffer): void {
    const isLaterInPipeline = this.current().statementCount > 1 && !inBlock;
    if (isLaterInPipeline) this.shared.giveUp('it stands in a pipeline without BEGIN', statement);
    else reply(response);
  }

  private begin(modes: TransactionModes, statement: ClientStatement): void {
    const transaction = this.current();
    transaction.explicit = true;
    this.status = TransactionStatus.InTransaction;
    transaction.pinClock();
    transaction.setModes(modes, statement);
  }

  /** False if a deferred constraint failed, which `reply` has been told. */
  private async commit(transaction: SavepointTransaction, reply: ReplyListener): Promise<boolean> {
    const { injector, traits } = this.shared;
    const { settings } = this.client;
    if (traits.deferred) {
      this.shared.constraintsAreForced = true;
      const error = await injector.attempt('set constraints all immediate', reply);
      if (error) {
        const doubt = doubtAboutKey(this.client, error);
        if (doubt) this.shared.preferRealCommits(doubt, transaction.lastStatement);
        reply(error);
        await this.rollBack(transaction);
        return false;
      }
      // SET CONSTRAINTS ALL DEFERRED would defer the initially immediate ones too.
      if (traits.deferred.length > 0) injector.runPrepared('select _goldstage.defer_constraints()');
    }
    if (needsInspection(this.shared, transaction)) await inspectTransaction(this.client, transaction);
    settings.undoLocalChanges();
    transaction.release();
    this.becomeIdle();
    if (settings.touched) await settings.readBack();
    return true;
  }

  private async rollBack(transaction: SavepointTransaction): Promise<void> {
    const { settings } = this.client;
    transaction.rollBack();
    this.becomeIdle();
    if (transaction.dynamicStatement) await inspectDynamicSql(this.client, transaction);
    if (settings.touched) await settings.readBack();
  }

  private becomeIdle(): void {
    this.open = undefined;
    this.status = TransactionStatus.Idle;
  }
}
