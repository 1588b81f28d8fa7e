import { IGNORE, type ReplyListener, type Sink } from '../../wire/channel.js';
import { type MessageSql, queryMessage, readQuerySql, UNNAMED } from '../../wire/client-messages.js';
import { ClientMessage, ServerMessage, TransactionStatus } from '../../wire/message-types.js';
import { ErrorField, readFields, typeOf } from '../../wire/messages.js';
import { isReadyForQuery, movePosition } from '../../wire/server-messages.js';
import type { ClientStatement } from '../statements/classify.js';
import type { ClientState } from './client-state.js';
import { concludeQuery, roundTrip, watchReplies } from './replies.js';
import { afterStatement, beforeStatement } from './track-statement.js';
import { type ReplyEdit, UNEDITED } from './transactions.js';

const SYNTAX_SAVEPOINT = 'goldstage_syntax';
/** The server's routine that refuses several statements in one Parse, once it has found no syntax error in them. */
const REFUSES_SEVERAL_STATEMENTS = 'exec_parse_message';
const NO_SQL: MessageSql = { sql: '', encoding: 'utf8' };

/** One Query or FunctionCall on its way through a shared session. */
class SimpleQuery {
  private readonly statements: ClientStatement[];
  /** PostgreSQL treats several statements in one message as a transaction block. */
  private readonly inBlock: boolean;
  private completedCount = 0;
  /** The latest CommandComplete. If it is the last, it must wait for the implicit commit, which may fail. */
  private heldTag: Buffer | undefined;

  constructor(
    private readonly client: ClientState,
    private readonly message: Buffer,
    private readonly text: MessageSql,
    private readonly sink: Sink,
  ) {
    this.statements = client.shared.classify(text.sql);
    this.inBlock = this.statements.length > 1;
  }

  async run(): Promise<void> {
    const { transactions } = this.client;
    transactions.enter({ inBlock: this.inBlock, callsFunction: this.text === NO_SQL });
    const isIntercepted = this.statements.some((statement) => transactions.intercepts(statement));
    if (isIntercepted) await this.runOneByOne();
    else await this.runWhole();
    return concludeQuery(this.client, this.sink, this.heldTag);
  }

  private runWhole(): Promise<void> {
    for (const statement of this.statements) this.announce(statement);
    return roundTrip(this.client, this.message, (reply) => {
      const running = this.statements[this.completedCount];
      this.listenerFor(running)(reply);
    });
  }

  private async runOneByOne(): Promise<void> {
    const { client, inBlock } = this;
    const { transactions, shared } = client;
    if (inBlock) {
      const isWellFormed = await this.checkSyntax();
      if (!isWellFormed) return;
    }
    for (const statement of this.statements) {
      const reply = this.listenerFor(statement);
      const forward = (edit: ReplyEdit = UNEDITED) => this.forward(statement, (answer) => reply(edit(answer)));
      transactions.enter({ inBlock });
      this.announce(statement);
      if (transactions.intercepts(statement)) await transactions.perform({ statement, inBlock, reply, forward });
      else await forward();
      if (client.failed || shared.session.lost) return;
    }
  }

  /** The server parses a whole message before it runs any of it, and a Parse does the same without running it. */
  private async checkSyntax(): Promise<boolean> {
    const { injector } = this.client.shared;
    const canSave = this.client.transactions.status !== TransactionStatus.Failed;
    if (canSave) injector.run(`savepoint ${SYNTAX_SAVEPOINT}`);

    const error = await injector.attempt(this.text.sql, IGNORE.reply);
    if (error && readFields(error)[ErrorField.Routine] !== REFUSES_SEVERAL_STATEMENTS) {
      this.listenerFor(undefined)(error);
      return false;
    }
    if (canSave) {
      injector.run(`rollback to savepoint ${SYNTAX_SAVEPOINT}`);
      injector.run(`release savepoint ${SYNTAX_SAVEPOINT}`);
    }
    return true;
  }

  /** Sends one statement by itself. Positions in its errors count from the start of the client's message. */
  private forward(statement: ClientStatement, listener: ReplyListener): Promise<void> {
    if (!this.inBlock) {
      return roundTrip(this.client, this.message, (reply) => {
        if (!isReadyForQuery(reply)) listener(reply);
      });
    }
    const { sql, encoding } = this.text;
    const shift = (position: number) => {
      const charactersBefore = [...sql.slice(0, statement.offset)].length;
      return charactersBefore + position;
    };
    return roundTrip(this.client, queryMessage({ sql: statement.sql, encoding }), (reply) => {
      if (!isReadyForQuery(reply)) listener(movePosition(reply, shift));
    });
  }

  private announce(statement: ClientStatement): void {
    beforeStatement(this.client, { statement, effects: statement.effects, leavesPortal: false }, this.passOn);
  }

  private listenerFor(statement: ClientStatement | undefined): ReplyListener {
    return watchReplies(this.client, statement, this.passOn);
  }

  private readonly passOn: ReplyListener = (reply) => {
    const type = typeOf(reply);
    if (type === ServerMessage.ReadyForQuery) return;
    if (this.heldTag) this.sink.reply(this.heldTag);
    this.heldTag = undefined;
    if (type !== ServerMessage.CommandComplete) {
      this.sink.reply(reply);
      return;
    }
    this.heldTag = reply;
    const completed = this.statements[this.completedCount];
    this.completedCount++;
    if (completed) afterStatement(this.client, completed);
  };
}

/** Runs a Query or a FunctionCall: whole if it can, else statement by statement. */
export function handleSimpleQuery(client: ClientState, message: Buffer, sink: Sink): Promise<void> {
  if (typeOf(message) === ClientMessage.FunctionCall) return new SimpleQuery(client, message, NO_SQL, sink).run();
  // A Query destroys the unnamed statement.
  client.prepared.record(UNNAMED, undefined);
  return new SimpleQuery(client, message, readQuerySql(message), sink).run();
}
