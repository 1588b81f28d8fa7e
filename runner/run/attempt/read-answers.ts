import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import type { Cell, TableDump } from '../../model/dump.js';
import { type Channel, redirectReplies } from '../../wire/channel.js';
import { Framer } from '../../wire/framing.js';
import { ServerMessage } from '../../wire/message-types.js';
import { BODY_START, readCells, readColumnTypes, readRowDescription, typeOf } from '../../wire/messages.js';
import { query } from '../../wire/query.js';
import { CaseFailed } from '../case-stopped.js';

const MESSAGES_PER_CHUNK = 4096;
const ROW_HEADER_BYTES = BODY_START + 2;
const VOID_TYPE = 2278;

/** The rows of one statement. They stay bytes until they are wanted, since as strings they take many times the room. */
export class StatementRows {
  readonly columns: string[];
  /** Whether its columns can hold nothing, as those of a function that returns void. */
  readonly isVoid: boolean;
  private readonly chunks: Buffer[] = [];
  private messages: Buffer[] = [];

  constructor(rowDescription: Buffer) {
    const types = readColumnTypes(rowDescription);
    this.columns = readRowDescription(rowDescription);
    this.isVoid = types.length > 0 && types.every((type) => type === VOID_TYPE);
  }

  add(dataRow: Buffer): void {
    this.messages.push(dataRow);
    if (this.messages.length < MESSAGES_PER_CHUNK) return;
    this.chunks.push(Buffer.concat(this.messages));
    this.messages = [];
  }

  toTable(): TableDump {
    const rows: Cell[][] = [];
    const framer = new Framer((message) => rows.push(readCells(message)));
    for (const chunk of this.chunks) framer.push(chunk);
    for (const message of this.messages) rows.push(readCells(message));
    return { kind: 'table', source: 'query', columns: this.columns, rows };
  }
}

/** About the length of a row's line in a dump: a separator is one byte shorter than a cell's length field. */
function dumpedLength(dataRow: Buffer, answer: StatementRows): number {
  return dataRow.length - ROW_HEADER_BYTES - answer.columns.length;
}

/** A channel whose rows go nowhere. */
export function withoutRows(channel: Channel): Channel {
  return {
    send(message, sink) {
      const passOn = (reply: Buffer) => {
        if (typeOf(reply) !== ServerMessage.DataRow) sink.reply(reply);
      };
      channel.send(message, redirectReplies(sink, passOn));
    },
    close: () => channel.close(),
  };
}

/** Reads the rows that pass through a channel, as long as a dump could hold them. */
export class AnswerReader implements Channel {
  /** One for each statement that has ended: null if it gives no rows at all, as an INSERT. */
  readonly answers: (StatementRows | null)[] = [];
  private current: StatementRows | null = null;
  private length = 0;

  constructor(
    private readonly inner: Channel,
    /** Names the rows in the error with which their query then ends. */
    private readonly label: string,
  ) {}

  send(...[message, sink]: Parameters<Channel['send']>): void {
    const read = (reply: Buffer) => {
      if (this.length > MAX_DUMP_LENGTH) return;
      this.note(reply);
      if (this.length > MAX_DUMP_LENGTH) sink.done?.(new CaseFailed('setup', `${this.label} ${TOO_LARGE}.`));
      else if (typeOf(reply) !== ServerMessage.DataRow) sink.reply(reply);
    };
    this.inner.send(message, redirectReplies(sink, read));
  }

  close(): void {
    this.inner.close();
  }

  private note(reply: Buffer): void {
    const type = typeOf(reply);
    if (type === ServerMessage.RowDescription) {
      this.current = new StatementRows(reply);
    } else if (type === ServerMessage.DataRow && this.current) {
      this.current.add(reply);
      this.length += dumpedLength(reply, this.current);
    } else if (type === ServerMessage.CommandComplete) {
      this.answers.push(this.current);
      this.current = null;
    }
  }
}

/** What each statement of one message gave. Rejects with a SqlError, or with a CaseFailed if that is too much. */
export async function answersTo(channel: Channel, sql: string, label: string): Promise<(StatementRows | null)[]> {
  const reader = new AnswerReader(channel, label);
  await query(reader, sql);
  return reader.answers;
}
