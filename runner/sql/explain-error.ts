import { linesBefore } from '../system/lines-before.js';
import { shorten } from '../system/shorten.js';
import type { SqlError } from '../wire/sql-error.js';
import { framesOf } from './frames.js';
import { scan } from './scan.js';
import type { ScriptStatement } from './script.js';

const WIDTH = 120;
const MAX_FRAMES = 20;

/**
 * An SQL error in plain text. With the statement, it starts with `file:line` and shows that line. `sent` is what the
 * server got, where that is not the statement's `sql`.
 */
export function explainError(error: SqlError, statement?: ScriptStatement, sent = statement?.sql): string {
  const headline = `${error.message} (${error.code})`;
  const lines = statement ? locate(error, statement, sent ?? statement.sql, headline) : [headline];
  const { q: innerQuery, p: innerPosition } = error.fields;
  if (innerQuery && innerPosition) lines.push(...excerpt(innerQuery, offsetOf(innerQuery, Number(innerPosition)), ''));
  if (error.detail) lines.push(`Detail: ${error.detail}`);
  if (error.hint) lines.push(`Hint: ${error.hint}`);
  return [...lines, ...callStack(error.where)].join('\n');
}

function locate(error: SqlError, statement: ScriptStatement, sent: string, headline: string): string[] {
  const row = /^COPY .*?, line (\d+)/m.exec(error.where ?? '')?.[1];
  if (row && statement.copyOrigin) {
    return [`${statement.copyOrigin.label}:${statement.copyOrigin.line + Number(row) - 1}: ${headline}`];
  }
  const written = statement.written ?? statement.sql;
  const offset = error.position
    ? traceBack(sent, offsetOf(sent, error.position), written)
    : offsetInBlock(error, written);
  const line = statement.line + linesBefore(written, offset);
  const shown = excerpt(written, offset, String(line));
  return [`${statement.label}:${line}: ${headline}`, ...(error.position ? shown : shown.slice(0, 1))];
}

/** The server counts code points, from 1. */
function offsetOf(text: string, position: number): number {
  let offset = 0;
  for (let left = position - 1; left > 0 && offset < text.length; left--) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}

/** The start of the line at which a DO block failed; for other statements, their start. */
function offsetInBlock(error: SqlError, written: string): number {
  const line = /inline_code_block line (\d+)[^\n]*$/.exec(error.where ?? '')?.[1];
  if (!line || !/^do\b/i.test(written)) return 0;
  let offset = scan(written).find((token) => token.kind === 'string')?.start ?? 0;
  for (let left = Number(line) - 1; left > 0; left--) offset = written.indexOf('\n', offset) + 1 || offset;
  return offset;
}

/** The place in `written` from which the character at `offset` of `sent` came. */
function traceBack(sent: string, offset: number, written: string): number {
  if (written.startsWith(sent.slice(0, offset + 1)) || sent === written) return offset;
  if (offset >= sent.length) return written.length;
  const { diffArrays } = require('diff') as typeof import('diff');
  const words = (text: string) => text.match(/\w+|[^\w]/g) ?? [];
  let inSent = 0;
  let inWritten = 0;
  let changeStart = 0;
  for (const { added, removed, value } of diffArrays(words(written), words(sent), { timeout: 1000 }) ?? []) {
    const { length } = value.join('');
    if (!removed && offset < inSent + length) return added ? changeStart : inWritten + offset - inSent;
    if (!removed) inSent += length;
    if (!added) inWritten += length;
    if (!added && !removed) changeStart = inWritten;
  }
  return 0;
}

/** The line around `offset`, and a caret under that place. */
function excerpt(text: string, offset: number, gutter: string): string[] {
  const lead = text.slice(0, offset).split('\n').at(-1) ?? '';
  const tail = (text.slice(offset).split('\n', 1)[0] ?? '').trimEnd();
  const before = (lead.length > WIDTH ? `…${lead.slice(-WIDTH / 2)}` : lead).replaceAll('\t', '  ');
  return [
    `  ${gutter} | ${before}${shorten(tail, WIDTH).replaceAll('\t', '  ')}`,
    `  ${' '.repeat(gutter.length)} | ${' '.repeat([...before].length)}^`,
  ];
}

function callStack(where: string | undefined): string[] {
  const frames = (where === undefined ? [] : framesOf(where)).map((frame) => {
    const [, name, line] = /^PL\/pgSQL function (.+) line (\d+) /.exec(frame) ?? [];
    if (!name) return `in ${shorten(frame.replace(/\s+/g, ' '), WIDTH)}`;
    return `at ${name === 'inline_code_block' ? 'DO block' : name} line ${line}`;
  });
  const hidden = frames.length - MAX_FRAMES;
  return hidden > 0 ? [...frames.slice(0, MAX_FRAMES), `and ${hidden} more calls`] : frames;
}
