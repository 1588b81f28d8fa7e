import type { Cell } from '../../dumps/dump.js';
import type { Path, Rewriter } from './rewrite-cell.js';

const SCALAR = /[^\s,:[\]{}]+/y;
const KEY_FOLLOWS = /\s*:/y;

/** By hand, since a regular expression runs out of stack on a string of megabytes. */
function endOfString(json: string, open: number): number {
  let at = open + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at + 1;
}

function endOfContainer(json: string, open: number): number {
  let [at, depth] = [open, 0];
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

function rewriteValue(token: string, rewriter: Rewriter, path: Path): string {
  if (token === 'null') return token;
  if (token[0] === '"') {
    const before: string = JSON.parse(token);
    const after = rewriter.value(before, 'text', path);
    return after === before ? token : JSON.stringify(after);
  }
  const after = rewriter.value(token, /^[[{]/.test(token) ? 'opaque' : /^[tf]/.test(token) ? 'plain' : 'number', path);
  return after === token ? token : asJson(after);
}

/** Works on the text of valid JSON, so that long numbers, repeated keys, their order and white space all survive. */
export function rewriteJson(json: string, rewriter: Rewriter, base: Path): string {
  const path = [...base];
  const pieces: string[] = [];
  for (let at = 0, end = 0; at < json.length; at = end) {
    const mark = json[at];
    const whole = (mark === '{' || mark === '[') && rewriter.takesWhole(path);
    if (whole) end = endOfContainer(json, at);
    else if (mark === '"') end = endOfString(json, at);
    else if (matchesAt(SCALAR, json, at)) end = SCALAR.lastIndex;
    else {
      if (mark === '{') path.push('');
      else if (mark === '}') path.pop();
      pieces.push(mark ?? '');
      end = at + 1;
      continue;
    }
    const token = json.slice(at, end);
    const isKey = mark === '"' && matchesAt(KEY_FOLLOWS, json, end);
    if (isKey) path[path.length - 1] = JSON.parse(token);
    pieces.push(isKey ? token : rewriteValue(token, rewriter, path));
  }
  return pieces.join('');
}
