import { applyEdits, type Edit } from '../../sql/edits.js';
import { routineBody } from '../../sql/routine-body.js';
import { contentOf, is, scan, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf } from '../../sql/token-lists.js';
import { callEdit } from './call-edit.js';
import { executeEdits, handedSqlEdits } from './dynamic-edits.js';
import { literalEdit } from './literal-edit.js';
import { textCastEdits } from './text-casts.js';
import { mayReadClock } from './words.js';

/** A client's statement, or the body of a routine or a DO block. */
export interface Code {
  text: string;
  tokens: Token[];
  /** For a body, the statement that holds it. */
  holder?: { text: string; tokens: Token[] };
}

/** Gives the edits for one piece of code, apart from the bodies inside it. */
export type CodeEditor = (code: Code) => Edit[];

const BEFORE_STATEMENT = [';', 'begin', 'then', 'else', 'loop'];
const STRING_ESCAPE = /''|\\(?:([0-7]{1,3})|x([\da-f]{1,2})|u([\da-f]{4})|(.))/gis;
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

function inTextOrder(edits: Edit[]): Edit[] {
  return edits.toSorted((a, b) => a.start - b.start || a.end - b.end);
}

export function isProcedural({ holder }: Code): boolean {
  if (!holder) return false;
  const language = holder.tokens.findLast((_, index) => is(holder.tokens[index - 1], 'language'));
  return language === undefined || language.text.toLowerCase().includes('plpgsql');
}

function unescaped(_match: string, octal?: string, hex?: string, unicode?: string, single = "'"): string {
  if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
  const digits = hex ?? unicode;
  if (digits) return String.fromCharCode(Number.parseInt(digits, 16));
  return CONTROLS[single] ?? single;
}

function textOfBody(body: Token): string {
  const hasEscapes = body.text[1] === "'" && body.text[0]?.toLowerCase() === 'e';
  return hasEscapes ? body.text.slice(2, -1).replace(STRING_ESCAPE, unescaped) : contentOf(body);
}

/** Takes edits of a body's text to the string that holds it. */
function editsOfString(body: Token, text: string, edits: Edit[]): Edit[] {
  if (edits.length === 0) return [];
  if (body.text.startsWith('$')) {
    const offset = body.start + body.text.indexOf('$', 1) + 1;
    return edits.map((edit) => ({ start: edit.start + offset, end: edit.end + offset, text: edit.text }));
  }
  // Doubled quotes and escapes put the offsets out, so the string is replaced whole.
  const quoted = applyEdits(text, edits).replaceAll("'", "''");
  return [{ start: body.start, end: body.end, text: `'${quoted}'` }];
}

/** The statements of this code that may hold a body. */
function holdersIn({ tokens, holder }: Code): Token[][] {
  if (!holder) return [tokens];
  return tokens.flatMap((token, index) => {
    const startsStatement = index === 0 || isAnyOf(tokens[index - 1], BEFORE_STATEMENT);
    if (!startsStatement || !isAnyOf(token, ['create', 'do'])) return [];
    return [tokens.slice(index, findOutsideBrackets(tokens, index, [';']))];
  });
}

/** What `editor` makes of `code`, and of the bodies in it to any depth. */
export function editsThroughout(code: Code, editor: CodeEditor): Edit[] {
  const inBodies = holdersIn(code).flatMap((tokens) => {
    const body = routineBody(tokens);
    if (!body) return [];
    const text = textOfBody(body);
    // The types of its arguments stand outside it.
    if (!mayReadClock(code.text.slice(tokens[0]?.start, tokens.at(-1)?.end)) && !mayReadClock(text)) return [];
    const inner = { text, tokens: scan(text), holder: { text: code.text, tokens } };
    return editsOfString(body, text, editsThroughout(inner, editor));
  });
  return inTextOrder([...editor(code), ...inBodies]);
}

/** An index takes only immutable functions, and a list of signatures calls none. */
export function takesNoEdits({ tokens, holder }: Code): boolean {
  if (holder) return false;
  const makesIndex = is(tokens[0], 'create') && (is(tokens[1], 'index') || is(tokens[2], 'index'));
  return makesIndex || isAnyOf(tokens[0], ['grant', 'revoke', 'drop', 'comment']);
}

/** The edits that the text alone settles. Strings are data here: one that is run as SQL is rewritten when it runs. */
export function certainEdits(code: Code): Edit[] {
  if (takesNoEdits(code)) return [];
  const { tokens } = code;
  const procedural = isProcedural(code);
  const edits = textCastEdits(code, procedural);
  for (let index = 0; index < tokens.length; index++) {
    const edit = literalEdit(tokens, index) ?? callEdit(tokens, index);
    if (edit) edits.push(edit);
    edits.push(...handedSqlEdits(tokens, index));
    if (procedural) edits.push(...executeEdits(tokens, index));
  }
  return edits;
}
