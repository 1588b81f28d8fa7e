import { isUtf8 } from 'node:buffer';
import type { Cell } from '../model/dump.js';
import { ClientMessage } from './message-types.js';
import { BODY_START, encode, INT16_BYTES, readCells, readString, skipString } from './messages.js';

/** The name of the unnamed statement, and of the unnamed portal. */
export const UNNAMED = '';

// The byte by which a Describe or a Close says what it names.
const STATEMENT = Buffer.from('S');
const PORTAL = Buffer.from('P');

const NO_PARAMETER_TYPES = Buffer.alloc(INT16_BYTES);
/** Three counts of zero: of parameter formats, parameters and result formats. */
const NO_PARAMETERS = Buffer.alloc(3 * INT16_BYTES);
const ALL_ROWS = 0;
const TERMINATOR = Buffer.alloc(1);

export function parseMessage(statement: string, sql: string): Buffer {
  return encode(ClientMessage.Parse, statement, sql, NO_PARAMETER_TYPES);
}

export function bindMessage(portal: string, statement: string): Buffer {
  return encode(ClientMessage.Bind, portal, statement, NO_PARAMETERS);
}

export function executeMessage(portal: string): Buffer {
  return encode(ClientMessage.Execute, portal, ALL_ROWS);
}

export function closeStatementMessage(statement: string): Buffer {
  return encode(ClientMessage.Close, STATEMENT, statement);
}

export function closePortalMessage(portal: string): Buffer {
  return encode(ClientMessage.Close, PORTAL, portal);
}

/** The SQL of a message. What is not UTF-8 is read as Latin-1, which gives the same bytes back in any client encoding. */
export interface MessageSql {
  sql: string;
  encoding: 'utf8' | 'latin1';
}

function readSql(message: Buffer, start: number, end: number): MessageSql {
  const encoding = isUtf8(message.subarray(start, end)) ? 'utf8' : 'latin1';
  return { sql: message.toString(encoding, start, end), encoding };
}

export function readQuerySql(query: Buffer): MessageSql {
  return readSql(query, BODY_START, query.length - 1);
}

export function queryMessage({ sql, encoding }: MessageSql): Buffer {
  return encode(ClientMessage.Query, Buffer.from(sql, encoding), TERMINATOR);
}

export function readParse(parse: Buffer): { statement: string; sql: string } {
  const [statement, sqlStart] = readString(parse, BODY_START);
  const [sql] = readString(parse, sqlStart);
  return { statement, sql };
}

/** As `readParse`, for SQL that may be edited and put back with `replaceParseSql`. */
export function readParseSql(parse: Buffer): MessageSql & { statement: string } {
  const [statement, sqlStart] = readString(parse, BODY_START);
  const sqlEnd = skipString(parse, sqlStart) - 1;
  const { sql, encoding } = readSql(parse, sqlStart, sqlEnd);
  return { statement, sql, encoding };
}

export function replaceParseSql(parse: Buffer, { sql, encoding }: MessageSql): Buffer {
  const sqlStart = skipString(parse, BODY_START);
  const name = parse.subarray(BODY_START, sqlStart);
  const parameterTypes = parse.subarray(skipString(parse, sqlStart));
  return encode(ClientMessage.Parse, name, Buffer.from(sql, encoding), TERMINATOR, parameterTypes);
}

export function readBind(bind: Buffer): { portal: string; statement: string } {
  const [portal, next] = readString(bind, BODY_START);
  const [statement] = readString(bind, next);
  return { portal, statement };
}

export function readBindParameters(bind: Buffer): Cell[] {
  const statementStart = skipString(bind, BODY_START);
  const formatsStart = skipString(bind, statementStart);
  const formatCount = bind.readUInt16BE(formatsStart);
  return readCells(bind, formatsStart + INT16_BYTES + formatCount * INT16_BYTES);
}

export function readExecute(execute: Buffer): { portal: string; limitsRows: boolean } {
  const [portal, next] = readString(execute, BODY_START);
  return { portal, limitsRows: execute.readInt32BE(next) > ALL_ROWS };
}

/** What a Describe or a Close names. */
export function readStatementOrPortal(message: Buffer): { kind: 'statement' | 'portal'; name: string } {
  const [name] = readString(message, BODY_START + 1);
  const kind = message[BODY_START] === STATEMENT[0] ? 'statement' : 'portal';
  return { kind, name };
}
