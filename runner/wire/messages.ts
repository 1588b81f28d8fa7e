import type { Cell } from '../dumps/dump.js';
import { ProtocolError } from './framing.js';

export const PROTOCOL_3 = 196608;
export const CANCEL_REQUEST = 80877102;
export const SSL_REQUEST = 80877103;
export const GSS_REQUEST = 80877104;

/** The letter that names a message's type. */
export function typeOf(message: Buffer): string {
  return String.fromCharCode(message[0] ?? 0);
}

/** A string becomes a C string and a number an Int32. An empty `type` makes a start-up message. */
export function encode(type: string, ...parts: (string | number | Uint8Array)[]): Buffer {
  let length = 4;
  for (const part of parts) {
    length += typeof part === 'string' ? Buffer.byteLength(part) + 1 : typeof part === 'number' ? 4 : part.length;
  }
  const message = Buffer.allocUnsafe(type.length + length);
  if (type) message[0] = type.charCodeAt(0);
  let at = message.writeUInt32BE(length, type.length);
  for (const part of parts) {
    if (typeof part === 'string') {
      at += message.write(part, at);
      message[at++] = 0;
    } else if (typeof part === 'number') at = message.writeInt32BE(part, at);
    else {
      message.set(part, at);
      at += part.length;
    }
  }
  return message;
}

export const SYNC = encode('S');
export const FLUSH = encode('H');
export const COPY_DONE = encode('c');

/** The C string at `at`, and where the next field starts. */
export function readString(message: Buffer, at: number): [text: string, next: number] {
  const end = message.indexOf(0, at);
  if (end < 0) throw new ProtocolError('invalid string in message');
  return [end === at ? '' : message.toString('utf8', at, end), end + 1];
}

export function readColumns(rowDescription: Buffer): string[] {
  const columns: string[] = [];
  for (let at = 7; at < rowDescription.length; ) {
    const [name, next] = readString(rowDescription, at);
    columns.push(name);
    at = next + 18;
  }
  return columns;
}

/** The counted list of values at `from`: a DataRow's cells, or a Bind's parameters. */
export function readCells(message: Buffer, from = 5): Cell[] {
  const cells: Cell[] = [];
  let at = from + 2;
  for (let left = message.readUInt16BE(from); left > 0; left--) {
    const length = message.readInt32BE(at);
    at += 4;
    cells.push(length < 0 ? null : message.toString('utf8', at, at + length));
    if (length > 0) at += length;
  }
  return cells;
}

/** The fields of an ErrorResponse or a NoticeResponse by their letters: C is the SQLSTATE, M the message. */
export type Fields = Record<string, string | undefined>;

export function readFields(message: Buffer): Fields {
  const fields: Fields = {};
  for (let at = 5; message[at]; ) {
    const letter = String.fromCharCode(message[at] ?? 0);
    [fields[letter], at] = readString(message, at + 1);
  }
  return fields;
}

export function encodeFields(type: 'E' | 'N', fields: Fields): Buffer {
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  return encode(type, ...present.map(([letter, value]) => letter + value), '');
}

export function complaint(severity: 'FATAL' | 'ERROR' | 'WARNING', code: string, text: string): Buffer {
  return encodeFields(severity === 'WARNING' ? 'N' : 'E', { S: severity, V: severity, C: code, M: text });
}
