import { ServerMessage, TransactionStatus } from './message-types.js';
import { ErrorField, encode, type Fields, readFields, typeOf } from './messages.js';

type ReportType = typeof ServerMessage.ErrorResponse | typeof ServerMessage.NoticeResponse;

const ONE_COLUMN = Buffer.from([0, 1]);

const encodeReady = (status: string) => encode(ServerMessage.ReadyForQuery, Buffer.from(status));
const READY_IDLE = encodeReady(TransactionStatus.Idle);
const READY_IN_TRANSACTION = encodeReady(TransactionStatus.InTransaction);
const READY_FAILED = encodeReady(TransactionStatus.Failed);

export function readyForQuery(status: string): Buffer {
  if (status === TransactionStatus.Idle) return READY_IDLE;
  if (status === TransactionStatus.InTransaction) return READY_IN_TRANSACTION;
  return READY_FAILED;
}

export function commandComplete(tag: string): Buffer {
  return encode(ServerMessage.CommandComplete, tag);
}

export function singleValueRow(value: string): Buffer {
  const bytes = Buffer.from(value);
  return encode(ServerMessage.DataRow, ONE_COLUMN, bytes.length, bytes);
}

export function isErrorResponse(reply: Buffer): boolean {
  return typeOf(reply) === ServerMessage.ErrorResponse;
}

export function isReadyForQuery(reply: Buffer): boolean {
  return typeOf(reply) === ServerMessage.ReadyForQuery;
}

export function encodeFields(type: ReportType, fields: Fields): Buffer {
  const parts: string[] = [];
  for (const [letter, value] of Object.entries(fields)) {
    if (value !== undefined) parts.push(letter + value);
  }
  return encode(type, ...parts, '');
}

function fieldsOf(severity: string, code: string, text: string): Fields {
  return {
    [ErrorField.LocalizedSeverity]: severity,
    [ErrorField.Severity]: severity,
    [ErrorField.Code]: code,
    [ErrorField.Message]: text,
  };
}

/** An error that ends the connection. */
export function fatalResponse(code: string, text: string): Buffer {
  return encodeFields(ServerMessage.ErrorResponse, fieldsOf('FATAL', code, text));
}

export function errorResponse(code: string, text: string): Buffer {
  return encodeFields(ServerMessage.ErrorResponse, fieldsOf('ERROR', code, text));
}

export function warningResponse(code: string, text: string): Buffer {
  return encodeFields(ServerMessage.NoticeResponse, fieldsOf('WARNING', code, text));
}

/** Moves the position in an error or a notice. Any other reply is returned as it is. */
export function movePosition(reply: Buffer, move: (position: number) => number): Buffer {
  const type = typeOf(reply);
  if (type !== ServerMessage.ErrorResponse && type !== ServerMessage.NoticeResponse) return reply;

  const fields = readFields(reply);
  const position = fields[ErrorField.Position];
  if (!position) return reply;
  fields[ErrorField.Position] = String(move(Number(position)));
  return encodeFields(type, fields);
}
