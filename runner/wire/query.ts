import type { Cell } from '../dumps/dump.js';
import { type Channel, IGNORE, type Sink } from './channel.js';
import { COPY_DONE, encode, readCells, readColumns, readFields, readString, typeOf } from './messages.js';
import { SqlError } from './sql-error.js';

export interface QueryResult {
  /** Null when the statement returns no rows at all, as an INSERT. */
  columns: string[] | null;
  rows: Cell[][];
  /** Such as `INSERT 0 3`. */
  tag: string;
}

/** A sink that settles with the last statement's result, or the first error. */
export function collect(resolve: (result: QueryResult) => void, reject: (error: Error) => void): Sink {
  let result: QueryResult = { columns: null, rows: [], tag: '' };
  let error: Error | undefined;
  return {
    reply(message) {
      const type = typeOf(message);
      if (type === 'D') result.rows.push(readCells(message));
      else if (type === 'T') result = { columns: readColumns(message), rows: [], tag: '' };
      else if (type === 'E') error ??= new SqlError(readFields(message));
      else if (type === 'C') {
        const [tag] = readString(message, 5);
        if (result.tag) result = { columns: null, rows: [], tag };
        else result.tag = tag;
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
    channel.send(encode('Q', sql), collect(resolve, reject));
    if (!copyData) return;
    if (copyData.length > 0) channel.send(encode('d', copyData), IGNORE);
    channel.send(COPY_DONE, IGNORE);
  });
}
