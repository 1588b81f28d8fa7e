import type { Cell } from '../../../model/dump.js';
import type { FormKind } from './forms.js';
import type { CellPath, Rewriter } from './rewrite-cell.js';

const SCALAR = /[^\s,:[\]{}]+/y;
const KEY_FOLLOWS = /\s*:/y;

/** By hand, since a regular expression runs out of stack on a string of megabytes. */
function endOfString(json: string, open: number): number {
  let at = open + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}

function endOfContainer(json: string, open: number): number {
  let at = open;
  let depth = 0;
  do {
    const mark = json[at];
    if (mark === '{' || mark === '[') depth++;
    else if (mark === '}' || mark === ']') depth--;
    at = mark === '"' ? endOfString(json, at) : at + 1;
  } while (depth > 0 && at < json.length);
  return at;
}

function matchesAt(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at;
  return pattern.test(text);
}

/** What replaces a number or a container stays JSON if it reads as JSON. */
function asJson(replacement: Cell): string {
  if (replacement === null) return 'null';
  try {
    JSON.parse(replacement);
    return replacement;
  } catch {
    return JSON.stringify(replacement);
  }
}

/** Of any token but a string or null. */
function kindOfToken(token: string): FormKind {
  if (token[0] === '{' || token[0] === '[') return 'opaque';
  return token === 'true' || token === 'false' ? 'plain' : 'number';
}

function rewriteValue(token: string, rewriter: Rewriter, path: CellPath): string {
  if (token === 'null') return token;
  if (token[0] === '"') {
    const before: string = JSON.parse(token);
    const after = rewriter.value(before, 'text', path);
    return after === before ? token : JSON.stringify(after);
  }
  const after = rewriter.value(token, kindOfToken(token), path);
  return after === token ? token : asJson(after);
}

/** Where the key or value that starts at `at` ends. Null for punctuation, and for a container that is to be entered. */
function endOfToken(json: string, at: number, rewriter: Rewriter, path: CellPath): number | null {
  const mark = json[at];
  if (mark === '{' || mark === '[') return rewriter.takesWhole(path) ? endOfContainer(json, at) : null;
  if (mark === '"') return endOfString(json, at);
  return matchesAt(SCALAR, json, at) ? SCALAR.lastIndex : null;
}

/** Works on the text of valid JSON, so that long numbers, repeated keys, their order and white space all survive. */
export function rewriteJson(json: string, rewriter: Rewriter, base: CellPath): string {
  const path = [...base];
  const pieces: string[] = [];
  let at = 0;
  while (at < json.length) {
    const mark = json.charAt(at);
    const end = endOfToken(json, at, rewriter, path);
    if (end === null) {
      if (mark === '{') path.push('');
      else if (mark === '}') path.pop();
      pieces.push(mark);
      at++;
      continue;
    }
    const token = json.slice(at, end);
    const isKey = mark === '"' && matchesAt(KEY_FOLLOWS, json, end);
    if (isKey) path[path.length - 1] = JSON.parse(token);
    pieces.push(isKey ? token : rewriteValue(token, rewriter, path));
    at = end;
  }
  return pieces.join('');
}
