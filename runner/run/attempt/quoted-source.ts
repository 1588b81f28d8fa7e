import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';

/** What is known of the code whose error is read. */
export interface CodeOrigin {
  /** Where relative paths may start. */
  folders: string[];
  /** The words of a command, which may hold its whole program. */
  words: string[];
}

const MAX_SOURCE_BYTES = 4 * 1024 * 1024;
/** How many lines a traceback may show on each side of the one that it names. */
const CONTEXT_LINES = 10;

/** `app.js:12`, `"app.py", line 12`, `app.sh: line 12`, `app.php(12)`, `app.pl line 12`, `app.php on line 12`. */
const PLACE = /([^\s"'`()[\]<>,=]+?)(?::|\(|",? line |: line | (?:on )?line )(\d+)/g;
const QUOTED_PLACE = /"([^"\n]+)", line (\d+)/g;
const CARETS = /^[\s|│]*[~^]*\^[~^\s]*$/;
const GUTTER = /^[\s│|>→❱-]*\d*\s*[│|:]?\s*/;
const PYTHON_FRAME = /^(?<indent>[\s|]*)File ".*", line \d+/;
/** What tells a line of code from a line of a message that is spelt out in a here-document. */
const CODE_PUNCTUATION = /["'`(;=#]/;
/** A line that is only a literal, or a field with one, may well be printed by the error itself. */
const ONLY_DATA = /^(?:["']?[\w$]+["']?\s*:\s*)?(["'`]).*\1,?$/;

/** Where PostgreSQL, its clients and shells repeat the code that they were given. */
const ECHOES = [
  /^\s*LINE \d+: .*$/gm,
  /^\s*(?:QUERY|STATEMENT): {2}[\s\S]*?(?=^[A-Z]+: {2}|(?![\s\S]))/gm,
  /SQL (?:statement|expression) "[\s\S]*?"$/gm,
  /^\[SQL: [\s\S]*?\]$/gm,
  /at or near ".*"/g,
  /^\++ .*$/gm,
  /^Command failed: .*$/gm,
];

/** psql prints these beside its errors. */
const NOTICE = /^(?:psql:.*: )?(?:NOTICE|INFO|LOG|DEBUG): {2}.*$/gm;

function linesOfFile(name: string, folders: string[]): string[] {
  for (const folder of folders) {
    try {
      const path = name.startsWith('file:') ? fileURLToPath(name) : resolve(folder, name);
      const stats = statSync(path);
      if (stats.isFile() && stats.size <= MAX_SOURCE_BYTES) return readFileSync(path, 'utf8').split('\n');
    } catch {
      // Most of what looks like a place is none.
    }
  }
  return [];
}

interface SourceLines {
  /** The lines that the text names. */
  named: Set<string>;
  /** The lines around those. */
  near: Set<string>;
}

function codeAmong(lines: string[]): string[] {
  return lines.map((line) => line.trim()).filter((line) => CODE_PUNCTUATION.test(line));
}

function sourceLinesFor(text: string, { folders, words }: CodeOrigin): SourceLines {
  const named = new Set<string>();
  const near = new Set(codeAmong(words.flatMap((word) => word.split('\n'))));
  const files = new Map<string, string[]>();
  for (const [, name = '', number] of [...text.matchAll(PLACE), ...text.matchAll(QUOTED_PLACE)]) {
    const lines = files.get(name) ?? linesOfFile(name, folders);
    files.set(name, lines);
    const index = Number(number) - 1;
    const around = lines.slice(Math.max(0, index - CONTEXT_LINES), index + CONTEXT_LINES + 1);
    for (const line of codeAmong(around)) near.add(line);
    for (const line of codeAmong(lines.slice(index, index + 1))) named.add(line);
  }
  return { named, near };
}

function repeatsSource(line: string, { named, near }: SourceLines): boolean {
  const bare = line.trim();
  if (near.has(bare)) return !ONLY_DATA.test(bare);
  if (near.has(bare.replace(GUTTER, '').replace(/\s*│$/, ''))) return true;
  return [...named].some((source) => !ONLY_DATA.test(source) && line.includes(source));
}

/** The indexes of the lines that Python shows under its frames. They are indented further. */
function underPythonFrames(lines: string[]): Set<number> {
  const indexes = new Set<number>();
  let frameIndent: string | undefined;
  for (const [index, line] of lines.entries()) {
    if (frameIndent !== undefined && line.startsWith(`${frameIndent}  `)) indexes.add(index);
    else frameIndent = PYTHON_FRAME.exec(line)?.groups?.indent;
  }
  return indexes;
}

/**
 * An error's text without the source code that it quotes. A line counts as source if its layout says so, or if it is
 * found in a file at the place that the text names, which holds for any language.
 */
export function withoutQuotedSource(text: string, wanted: string, origin: CodeOrigin): string {
  // What `wanted` spans must stay as it is: a message may have colours or line ends of its own.
  const cleaned = stripVTControlCharacters(text).replaceAll('\r\n', '\n');
  const plain = cleaned.includes(wanted) ? cleaned : text;
  const source = sourceLinesFor(plain, origin);
  const lines = plain.split('\n');
  const inFrames = underPythonFrames(lines);
  const kept = lines.filter((line, index) => {
    const isUnderlined = CARETS.test(lines[index + 1] ?? '');
    return !isUnderlined && !inFrames.has(index) && !repeatsSource(line, source);
  });

  let said = kept.join('\n');
  for (const echo of [...ECHOES, NOTICE]) {
    // A case may expect the very words that introduce an echo, as in `at or near "x"`.
    if (wanted.search(echo) === -1) said = said.replaceAll(echo, '');
  }
  return said;
}
