import type { Cell } from '../model/dump.js';
import { type Channel, IGNORE, type Sink } from './channel.js';
import { ClientMessage, ServerMessage } from './message-types.js';
import {
  BODY_START,
  COPY_DONE,
  encode,
  readCells,
  readFields,
  readRowDescription,
  readString,
  typeOf,
} from './messages.js';
import { SqlError } from './sql-error.js';

export interface QueryResult {
  /** Null when the statement returns no rows at all, as an INSERT. */
  columns: string[] | null;
  rows: Cell[][];
  /** Such as `INSERT 0 3`. */
  tag: string;
}

function emptyResult(columns: string[] | null): QueryResult {
  return { columns, rows: [], tag: '' };
}

/** A sink that settles with the last statement's result, or the first error. */
export function collect(resolve: (result: QueryResult) => void, reject: (error: Error) => void): Sink {
  let result = emptyResult(null);
  let error: Error | undefined;
  return {
    reply(message) {
      switch (typeOf(message)) {
        case ServerMessage.DataRow:
          result.rows.push(readCells(message));
          break;
        case ServerMessage.RowDescription:
          result = emptyResult(readRowDescription(message));
          break;
        case ServerMessage.ErrorResponse:
          error ??= new SqlError(readFields(message));
          break;
        case ServerMessage.CommandComplete: {
          const isOfEarlierStatement = result.tag !== '';
          if (isOfEarlierStatement) result = emptyResult(null);
          const [tag] = readString(message, BODY_START);
          result.tag = tag;
          break;
        }
      }
    },
    done(lost) {
      const failure = error ?? lost;
      if (failure) reject(failure);
      else resolve(result);
    },
  };
}

/**
 * Sends a simple query, and with it `copyData` if it is a COPY FROM STDIN. Nothing waits for an answer before it is
 * sent, so queries made in one tick share a round trip.
 */
export function query(channel: Channel, sql: string, copyData?: Uint8Array): Promise<QueryResult> {
  return new Promise((resolve, reject) => {
    channel.send(encode(ClientMessage.Query, sql), collect(resolve, reject));
    if (!copyData) return;
    if (copyData.length > 0) channel.send(encode(ClientMessage.CopyData, copyData), IGNORE);
    channel.send(COPY_DONE, IGNORE);
  });
}
