import type { Cell } from '../model/dump.js';
import { ProtocolError } from './framing.js';
import { ClientMessage } from './message-types.js';

// What an untyped message asks for, by the number that follows its length.
export const PROTOCOL_3 = 196608;
export const CANCEL_REQUEST = 80877102;
export const SSL_REQUEST = 80877103;
export const GSS_REQUEST = 80877104;

/** Where a message's body starts, after its type byte and its length. */
export const BODY_START = 5;
export const INT16_BYTES = 2;
export const INT32_BYTES = 4;

/** After its name, a column of a RowDescription has its table, number, type, size, modifier and format. */
const COLUMN_DETAIL_BYTES = 18;

/** A string stands for a C string, and a number for an Int32. */
type Part = string | number | Uint8Array;

/** The letter that names a message's type. */
export function typeOf(message: Buffer): string {
  return String.fromCharCode(message[0] ?? 0);
}

function sizeOf(part: Part): number {
  if (typeof part === 'string') return Buffer.byteLength(part) + 1;
  if (typeof part === 'number') return INT32_BYTES;
  return part.length;
}

/** Returns where the next part starts. */
function writePart(message: Buffer, part: Part, at: number): number {
  if (typeof part === 'number') return message.writeInt32BE(part, at);
  if (typeof part === 'string') {
    const end = at + message.write(part, at);
    message[end] = 0;
    return end + 1;
  }
  message.set(part, at);
  return at + part.length;
}

/** `type` is a letter of `ClientMessage` or `ServerMessage`, or `UNTYPED`. */
export function encode(type: string, ...parts: Part[]): Buffer {
  let length = INT32_BYTES;
  for (const part of parts) length += sizeOf(part);

  const message = Buffer.allocUnsafe(type.length + length);
  if (type) message[0] = type.charCodeAt(0);
  let at = message.writeUInt32BE(length, type.length);
  for (const part of parts) at = writePart(message, part, at);
  return message;
}

export const SYNC = encode(ClientMessage.Sync);
export const FLUSH = encode(ClientMessage.Flush);
export const COPY_DONE = encode(ClientMessage.CopyDone);

/** Where the field after the C string at `at` starts. */
export function skipString(message: Buffer, at: number): number {
  const terminator = message.indexOf(0, at);
  if (terminator < 0) throw new ProtocolError('invalid string in message');
  return terminator + 1;
}

/** The C string at `at`, and where the next field starts. */
export function readString(message: Buffer, at: number): [text: string, next: number] {
  const next = skipString(message, at);
  const end = next - 1;
  if (end === at) return ['', next];
  return [message.toString('utf8', at, end), next];
}

/** The `TransactionStatus` in a ReadyForQuery. */
export function readStatus(readyForQuery: Buffer): string {
  return String.fromCharCode(readyForQuery[BODY_START] ?? 0);
}

/** The names of the columns. */
export function readRowDescription(rowDescription: Buffer): string[] {
  const columns: string[] = [];
  let at = BODY_START + INT16_BYTES;
  while (at < rowDescription.length) {
    const [name, next] = readString(rowDescription, at);
    columns.push(name);
    at = next + COLUMN_DETAIL_BYTES;
  }
  return columns;
}

export function readColumnTypes(rowDescription: Buffer): number[] {
  const types: number[] = [];
  let at = BODY_START + INT16_BYTES;
  while (at < rowDescription.length) {
    const [, details] = readString(rowDescription, at);
    types.push(rowDescription.readUInt32BE(details + INT32_BYTES + INT16_BYTES));
    at = details + COLUMN_DETAIL_BYTES;
  }
  return types;
}

/** The counted list of values at `from`: a DataRow's cells, or a Bind's parameters. */
export function readCells(message: Buffer, from = BODY_START): Cell[] {
  const count = message.readUInt16BE(from);
  const cells: Cell[] = [];
  let at = from + INT16_BYTES;
  while (cells.length < count) {
    const length = message.readInt32BE(at);
    at += INT32_BYTES;
    if (length < 0) {
      cells.push(null);
    } else {
      cells.push(message.toString('utf8', at, at + length));
      at += length;
    }
  }
  return cells;
}

/** The letters of the fields of an ErrorResponse or a NoticeResponse. */
export const ErrorField = {
  LocalizedSeverity: 'S',
  Severity: 'V',
  Code: 'C',
  Message: 'M',
  Detail: 'D',
  Hint: 'H',
  Position: 'P',
  Where: 'W',
  Routine: 'R',
} as const;

/** By the letters of `ErrorField`. */
export type Fields = Record<string, string | undefined>;

export function readFields(message: Buffer): Fields {
  const fields: Fields = {};
  let at = BODY_START;
  while (message[at]) {
    const letter = String.fromCharCode(message[at] ?? 0);
    const [value, next] = readString(message, at + 1);
    fields[letter] = value;
    at = next;
  }
  return fields;
}
