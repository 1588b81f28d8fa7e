// How files stand in a section of a golden file. A line that starts with one backslash and a space is a remark.

import { isUtf8 } from 'node:buffer';
import { plural } from '../system/plural.js';

export interface WrittenFile {
  label: string;
  bytes: Buffer;
}

const BYTE_ORDER_MARK = '\ufeff';
/** The start of a line that would read as a file's heading or a remark, or as one that was escaped. */
const BEFORE_LOOKALIKE = /(^|\n)(?=\\*(?:==> |\\ ))/g;
/** All but line feeds and printable ASCII other than the backslash. */
const ESCAPED_BYTE = /[^\n -[\]-~]/g;
const LONG_RUN = /[^\n]{200}(?=[^\n])/g;

export function remark(words: string): string {
  return `\\ ${words}\n`;
}

function ended(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

function escapeByte(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

/** Text in an old encoding stays legible. The count tells whether the last line is ended. */
function asBytes(bytes: Buffer): string {
  const lines = bytes.toString('latin1').split('\n');
  const shown = lines.map((line) => {
    const pieces = line.replace(LONG_RUN, '$&\n').split('\n');
    return pieces.map((piece) => piece.replace(ESCAPED_BYTE, escapeByte)).join('\\\n');
  });
  return remark(`${plural(bytes.length, 'byte')}, not UTF-8 text`) + ended(shown.join('\n'));
}

function count(text: string, part: string): number {
  return text.split(part).length - 1;
}

/** A golden file holds neither a byte order mark nor CRLF, but whoever reads the output may depend on them. */
function remarksOn(text: string): string {
  const remarks: string[] = [];
  if (text.startsWith(BYTE_ORDER_MARK)) remarks.push('starts with a byte order mark');
  const windowsEnds = count(text, '\r\n');
  const allEnds = count(text, '\n');
  if (windowsEnds > 0) remarks.push(windowsEnds === allEnds ? 'lines end in CRLF' : `${windowsEnds} lines end in CRLF`);
  if (text.includes('\r\r\n')) remarks.push(`${count(text, '\r\r\n')} lines end in CR CR LF`);
  return remarks.map(remark).join('');
}

function asText(text: string): string {
  const body = text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text;
  return ended(body.replace(BEFORE_LOOKALIKE, '$1\\')) + remarksOn(text);
}

export function fileText(bytes: Buffer): string {
  const isText = isUtf8(bytes) && !bytes.includes(0);
  return isText ? asText(bytes.toString()) : asBytes(bytes);
}

/** A glob's matches, each headed by its path. */
export function headedFilesText(files: WrittenFile[]): string {
  const headed = files.map(({ label, bytes }) => `==> ${label.replaceAll('\n', '\\n')} <==\n${fileText(bytes)}`);
  return headed.join('');
}
