import { SetupError } from '../system/errors.js';
import { quoteName, quoteText } from './quote.js';
import { is, scan } from './scan.js';

/** One of psql's backslash commands. */
export interface MetaCommand {
  name: string;
  /** What follows the name, as written. */
  rest: string;
  /** `file:line` */
  place: string;
}

const VARIABLE = /:(['"]?)([\w\u0080-\uffff]+)\1/y;
const ARGUMENT = /(?:'(?:[^'\\]|\\.)*'|"[^"]*"|\S)+/g;
const ARGUMENT_PART = /:(['"]?)[\w\u0080-\uffff]+\1|'(?:[^'\\]|''|\\.)*'|"[^"]*"|['`]/g;
const ESCAPES = new Map(Object.entries({ n: '\n', t: '\t', b: '\b', r: '\r', f: '\f' }));

function quotedWith(quote: string | undefined, value: string): string {
  if (quote === "'") return quoteText(value);
  return quote === '"' ? quoteName(value) : value;
}

/** What the `:name`, `:'name'` or `:"name"` at `at` stands for, or null if it is not set. */
export function interpolate(
  text: string,
  at: number,
  variables: Map<string, string>,
): { value: string; end: number } | null {
  VARIABLE.lastIndex = at;
  const [, quote, name = ''] = VARIABLE.exec(text) ?? [];
  const value = variables.get(name);
  if (value === undefined) return null;
  return { value: quotedWith(quote, value), end: VARIABLE.lastIndex };
}

function unquote(quoted: string): string {
  return quoted.slice(1, -1).replace(/''|\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(.))/g, (_, octal, hex, letter) => {
    if (octal || hex) return String.fromCharCode(Number.parseInt(octal ?? hex, octal ? 8 : 16));
    return letter ? (ESCAPES.get(letter) ?? letter) : "'";
  });
}

export function readArguments({ name, rest, place }: MetaCommand, variables: Map<string, string>): string[] {
  // People end these lines as they end SQL, and psql forgives that after a file's name.
  const text = name === 'set' ? rest : rest.replace(/;\s*$/, '');
  return (text.match(ARGUMENT) ?? []).map((argument) =>
    argument.replace(ARGUMENT_PART, (part) => {
      if (part === "'") throw new SetupError(`${place}: a quote is not closed.`);
      if (part === '`') {
        throw new SetupError(
          `${place}: a shell command in backquotes is not supported. Write its value out, or have psql run this file as a { command }.`,
        );
      }
      if (part[0] === ':') return interpolate(part, 0, variables)?.value ?? part;
      return part[0] === "'" ? unquote(part) : part;
    }),
  );
}

/**
 * The COPY FROM STDIN that a `\copy` stands for, and its file: null when the rows follow in the script. `verbatim`
 * says that the server is to decode the file.
 */
export function readCopyCommand({ rest, place }: MetaCommand): { sql: string; path: string | null; verbatim: boolean } {
  const tokens = scan(rest);
  const from = is(tokens[0], '(') ? undefined : tokens.find((token) => is(token, 'from'));
  const [, source, options = ''] = (from && /^\s*('(?:[^']|'')*'|[^\s;]+)(.*)/.exec(rest.slice(from.end))) ?? [];
  if (!from || !source || /^(?:program|pstdin)$/i.test(source)) {
    throw new SetupError(`${place}: \\copy is supported only from a file or from stdin.`);
  }
  const path = source[0] === "'" ? source.slice(1, -1).replaceAll("''", "'") : source;
  return {
    sql: `copy${rest.slice(0, from.end)} stdin${options.replace(/;\s*$/, '')}`,
    path: /^stdin$/i.test(source) ? null : path,
    verbatim: /\b(?:binary|encoding)\b/i.test(options),
  };
}
