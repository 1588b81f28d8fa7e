import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { SetupError } from '../system/errors.js';
import type { Path } from './shape.js';

export interface ParsedJson {
  /** Undefined for a file with nothing but white space and comments. */
  value: unknown;
  /** `file:line` of the value at this path. */
  locate(path: Path): string;
}

const CAUSES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'this is not JSON; keys and strings go in straight double quotes',
  InvalidNumberFormat: 'this is not a JSON number',
  PropertyNameExpected: 'a key in double quotes should come here',
  ValueExpected: 'a value should come here',
  ColonExpected: 'a colon is missing before this',
  CommaExpected: 'a comma is missing before this',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'the file should have ended before this',
  UnexpectedEndOfComment: 'this comment is never closed',
  UnexpectedEndOfString: 'this string is not closed on its line; write a line break as \\n',
  UnexpectedEndOfNumber: 'this number is cut short',
  InvalidUnicode: 'in this string, \\u needs four hex digits; write a backslash as \\\\',
  InvalidEscapeCharacter: 'this string has an unknown escape; write a backslash as \\\\',
  InvalidCharacter: 'this string holds a raw control character; write a tab as \\t',
};

/** A decimal number's significant digits. */
function digitsOf(written: string): string {
  return written.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}

/**
 * Reads JSON, which may have comments and trailing commas. What `JSON.parse` would get wrong in silence, a repeated key
 * or a number with too many digits, is a SetupError at `label:line`, like bad syntax.
 */
export function parseJson(source: string, label: string): ParsedJson {
  const at = (offset: number) => `${label}:${source.slice(0, offset).split(/\r\n?|\n/).length}`;
  const refuse = (offset: number, cause: string) => new SetupError(`${at(offset)}: ${cause}`);

  const numberOf = (node: Node): number => {
    const written = source.slice(node.offset, node.offset + node.length);
    if (Number.isFinite(node.value) && digitsOf(written) === digitsOf(String(node.value))) return node.value;
    throw refuse(node.offset, `JavaScript would round ${written} to ${node.value}. Write it as a string: "${written}"`);
  };
  const objectOf = (node: Node): object => {
    const entries = new Map<string, unknown>();
    for (const property of node.children ?? []) {
      const [key, value] = property.children as [Node, Node];
      if (entries.has(key.value)) throw refuse(key.offset, `${JSON.stringify(key.value)} is given twice. Keep one.`);
      entries.set(key.value, read(value));
    }
    return Object.fromEntries(entries);
  };
  const read = (node: Node): unknown => {
    if (node.type === 'object') return objectOf(node);
    if (node.type === 'array') return node.children?.map(read);
    return node.type === 'number' ? numberOf(node) : node.value;
  };

  const errors: ParseError[] = [];
  const tree = parseTree(source, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (first) throw refuse(first.offset, syntaxCause(source, first));
  return { value: tree && read(tree), locate: (path) => at((tree && findNodeAtLocation(tree, path))?.offset ?? 0) };
}

function syntaxCause(source: string, { error, offset }: ParseError): string {
  const [rest = ''] = source.slice(offset, offset + 40).split(/[\r\n]/);
  if (/^(<{7}|={7}|>{7})/.test(rest)) return 'this is a merge conflict marker. Resolve the conflict.';
  const notJson = /^-?(NaN|Infinity|undefined|True|False|None)\b/.exec(rest)?.[0];
  if (notJson) return `JSON has no ${notJson}. Write a number, true, false, null or a string in double quotes.`;
  const cause = CAUSES[printParseErrorCode(error)] ?? 'this is not JSON';
  const visible = rest.replace(/[\p{C}\p{Z}]/gu, (character) =>
    character === ' ' ? ' ' : `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
  );
  return rest === '' ? `${cause}.` : `${cause}: ${visible}`;
}
