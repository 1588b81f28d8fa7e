import { interpolate, type MetaCommand } from './meta-command.js';
import { is, nextToken, type Token } from './scan.js';
import type { ScriptStatement } from './script.js';
import { statementEnds } from './split.js';

type InlineRows = Pick<ScriptStatement, 'copyData' | 'copyOrigin'>;

export interface ScriptCommand extends MetaCommand {
  kind: 'command';
  line: number;
  /** Consumes the COPY rows that follow. */
  takeRows(): InlineRows;
}

type ScriptItem = { kind: 'statement'; statement: ScriptStatement } | ScriptCommand;

/** A statement that is being read: `sql` is what it has become up to `copied` in the text. */
interface Draft {
  start: number;
  end: number;
  line: number;
  sql: string;
  copied: number;
  last: Token;
  copies: boolean;
  readsRows: boolean;
}

/** A name, then arguments up to the end of the line or an unquoted backslash; `\\` goes back to SQL. */
const META_COMMAND = /\\([^\s\\]*)((?:'(?:[^'\\\n]|\\.)*'|"[^"\n]*"|[^\\\n])*)(?:\\\\)?/y;
/** These take their whole line, backslashes too. */
const WHOLE_LINE_COMMAND = /\\(copy)\b(.*)/iy;
const END_OF_ROWS = /\n\\\.\r?(?:\n|$)/g;

/** A checkout on Windows must not change literals. In a file with mixed line ends, a CR is somebody's data. */
function withUnixLineEnds(text: string): string {
  if (!text.includes('\r') || /(?<!\r)\n/.test(text)) return text;
  return text.replaceAll(text.includes('\n') ? '\r\n' : '\r', '\n');
}

/** Gives the line of each offset; offsets must not decrease. */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let next = text.indexOf('\n');
  return (offset) => {
    for (; next >= 0 && next < offset; next = text.indexOf('\n', next + 1)) line++;
    return line;
  };
}

function metaCommandAt(text: string, at: number): RegExpExecArray | null {
  WHOLE_LINE_COMMAND.lastIndex = at;
  META_COMMAND.lastIndex = at;
  return WHOLE_LINE_COMMAND.exec(text) ?? META_COMMAND.exec(text);
}

function replace(draft: Draft, text: string, start: number, end: number, value: string): void {
  draft.sql += text.slice(draft.copied, start) + value;
  draft.copied = end;
}

/** Cuts one file into statements and meta-commands. It is lazy, so `variables` may change between two items. */
export function* scanScript(source: string, label: string, variables: Map<string, string>): Generator<ScriptItem> {
  const text = withUnixLineEnds(source);
  const lineAt = lineCounter(text);
  let ends = statementEnds();
  let draft: Draft | undefined;
  let at = 0;

  const takeRows = (): InlineRows => {
    const lineEnd = text.indexOf('\n', at);
    const start = lineEnd < 0 ? text.length : lineEnd + 1;
    END_OF_ROWS.lastIndex = start - 1;
    const mark = END_OF_ROWS.exec(text);
    at = mark ? END_OF_ROWS.lastIndex : text.length;
    const copyData = Buffer.from(text.slice(start, mark ? mark.index + 1 : at));
    return { copyData, copyOrigin: { label, line: lineAt(start) } };
  };
  const finish = ({ start, end, line, copied, readsRows, ...rest }: Draft): ScriptItem => {
    const sql = rest.sql + text.slice(copied, end);
    const statement: ScriptStatement = { sql, label, line, ...(readsRows && takeRows()) };
    if (copied > start) statement.written = text.slice(start, end);
    return { kind: 'statement', statement };
  };

  for (let token = nextToken(text, 0); token; token = nextToken(text, at)) {
    const { start } = token;
    const meta = is(token, '\\') ? metaCommandAt(text, start) : null;
    const [whole = '', name = '', rest = ''] = meta ?? [];
    at = meta ? start + whole.length : token.end;
    if (meta ? /^gx?$/.test(name) && !rest.trim() : ends(token)) {
      if (draft) yield finish(draft);
      draft = undefined;
      if (meta) ends = statementEnds();
    } else if (meta) {
      if (draft) replace(draft, text, start, at, '');
      const line = lineAt(start);
      yield { kind: 'command', name, rest, line, place: `${label}:${line}`, takeRows };
    } else {
      const copies = is(token, 'copy');
      draft ??= { start, end: at, line: lineAt(start), sql: '', copied: start, last: token, copies, readsRows: false };
      const variable = is(token, ':') ? interpolate(text, start, variables) : null;
      if (variable) {
        at = variable.end;
        replace(draft, text, start, at, variable.value);
      }
      if (draft.copies && is(token, 'stdin') && is(draft.last, 'from')) draft.readsRows = true;
      draft.last = token;
      draft.end = at;
    }
  }
  if (draft) yield finish(draft);
}
