import type { Cell } from '../../model/dump.js';
import { type ClockPlan, planClock } from '../../postgres/clock.js';
import { applyEdits, type Edit, originalPosition } from '../../sql/edits.js';
import { rememberByText } from '../../system/remember.js';
import { type Channel, IGNORE, type QueuedMessage, redirectReplies, type Sink } from '../../wire/channel.js';
import {
  closePortalMessage,
  type MessageSql,
  queryMessage,
  readBind,
  readParseSql,
  readQuerySql,
  replaceParseSql,
} from '../../wire/client-messages.js';
import { ClientMessage, ServerMessage } from '../../wire/message-types.js';
import { BODY_START, FLUSH, readCells, typeOf } from '../../wire/messages.js';
import { isErrorResponse, movePosition } from '../../wire/server-messages.js';
import { injectStatement } from '../injector.js';
import { CopiedMoments } from './copied-moments.js';
import { planParameters } from './moment-parameters.js';

const QUESTION_NAME = 'goldstage_clock';

interface Question {
  sql: string;
  proceed(rows: Cell[][]): void;
}

const planOf = rememberByText(planClock);

/** Errors and notices go back with positions in the client's own text. */
export function restoringPositions(sink: Sink, sql: string, edits: Edit[]): Sink {
  const restore = (position: number) => originalPosition(sql, edits, position);
  return redirectReplies(sink, (reply) => sink.reply(movePosition(reply, restore)));
}

/** Rewrites the readings of the clock in what a client sends. Where the text leaves one open, it asks the server first. */
export class ClockLayer implements Channel {
  /** The SQL of the client's prepared statements, by name. */
  private readonly statements = new Map<string, string>();
  /** Messages that wait for the answer to a question. */
  private held: QueuedMessage[] | undefined;
  private closing = false;
  /** For the client's latest COPY, until its end or its first doubt. */
  private copy: CopiedMoments | undefined;

  constructor(
    private readonly inner: Channel,
    private readonly onDoubt: (doubt: string) => void,
  ) {}

  send(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    if (this.held) this.held.push({ message, sink });
    else if (type === ClientMessage.Query) this.query(message, sink);
    else if (type === ClientMessage.Parse) this.parse(message, sink);
    else if (type === ClientMessage.Bind) this.bind(message, sink);
    else this.pass(message, sink);
  }

  close(): void {
    this.closing = true;
    if (!this.held) this.inner.close();
  }

  private pass(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    let doubt: string | undefined;
    if (type === ClientMessage.CopyData) doubt = this.copy?.read(message.subarray(BODY_START));
    if (type === ClientMessage.CopyDone) doubt = this.copy?.finish();
    if (doubt) this.onDoubt(doubt);
    if (doubt || type === ClientMessage.CopyDone) this.copy = undefined;
    this.inner.send(message, sink);
  }

  private query(message: Buffer, sink: Sink): void {
    const written = readQuerySql(message);
    const plan = planOf(written.sql);
    const send = (rows: Cell[][]) => this.sendSettled({ message, sink }, written, plan.settle(rows), queryMessage);
    const question = this.questionFor(written.sql, plan, send);
    if (question) this.askInQuery({ sql: question.sql, encoding: written.encoding }, question.proceed);
    else send([]);
  }

  private parse(message: Buffer, sink: Sink): void {
    const written = readParseSql(message);
    this.statements.set(written.statement, written.sql);
    const plan = planOf(written.sql);
    const rebuild = (sql: MessageSql) => replaceParseSql(message, sql);
    const send = (rows: Cell[][]) => this.sendSettled({ message, sink }, written, plan.settle(rows), rebuild);
    const question = this.questionFor(written.sql, plan, send);
    if (question && written.encoding === 'utf8') this.askInPipeline(question.sql, sink, question.proceed);
    else send([]);
  }

  /** What to ask the server before `send` is called: what the plan leaves open, or else the columns of a COPY. */
  private questionFor(sql: string, plan: ClockPlan, send: Question['proceed']): Question | undefined {
    const copy = CopiedMoments.of(sql);
    this.copy = copy ?? this.copy;
    if (plan.question !== undefined) return { sql: plan.question, proceed: send };
    if (!copy) return undefined;
    const proceed = (rows: Cell[][]) => {
      copy.learnColumns(rows);
      send([]);
    };
    return { sql: copy.question, proceed };
  }

  private bind(message: Buffer, sink: Sink): void {
    const plan = planParameters(message, () => this.statements.get(readBind(message).statement));
    if (plan) this.askInPipeline(plan.question, sink, (rows) => this.inner.send(plan.settle(rows), sink));
    else this.inner.send(message, sink);
  }

  private sendSettled(
    { message, sink }: QueuedMessage,
    { sql, encoding }: MessageSql,
    { edits, doubts }: ReturnType<ClockPlan['settle']>,
    rebuild: (sql: MessageSql) => Buffer,
  ): void {
    for (const doubt of doubts) this.onDoubt(`A statement: ${doubt}`);
    if (edits.length === 0) this.inner.send(message, sink);
    else this.inner.send(rebuild({ sql: applyEdits(sql, edits), encoding }), restoringPositions(sink, sql, edits));
  }

  private askInQuery(question: MessageSql, proceed: (rows: Cell[][]) => void): void {
    this.inner.send(queryMessage(question), this.holdForAnswer(IGNORE, proceed));
  }

  /** An error here ends the client's pipeline, so `sink` is told of it. */
  private askInPipeline(question: string, sink: Sink, proceed: (rows: Cell[][]) => void): void {
    const answer = this.holdForAnswer(sink, proceed);
    injectStatement(this.inner, question, { reply: answer.reply }, QUESTION_NAME);
    this.inner.send(closePortalMessage(QUESTION_NAME), answer);
    this.inner.send(FLUSH, IGNORE);
  }

  /** Holds the client's messages back until the returned sink is done. */
  private holdForAnswer(errors: Sink, proceed: (rows: Cell[][]) => void): Sink {
    const held: QueuedMessage[] = [];
    const rows: Cell[][] = [];
    this.held = held;
    return {
      reply(reply) {
        if (typeOf(reply) === ServerMessage.DataRow) rows.push(readCells(reply));
        if (isErrorResponse(reply)) errors.reply(reply);
      },
      done: () => {
        this.held = undefined;
        proceed(rows);
        for (const next of held) this.send(next.message, next.sink);
        if (this.closing) this.close();
      },
    };
  }
}
