import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Project } from '../../model/project.js';
import type { Command, Suite } from '../../model/suite.js';
import { readSchema } from '../../schema/read-schema.js';
import { readScript } from '../../sql/script.js';
import { statsOrNull } from '../../system/stats-or-null.js';
import { ownPathIn } from '../base/borrow-modules.js';

const BETWEEN_WORDS = /[\s"'`=;:,()<>|&]+/;
const COMMENT_LINE = /^\s*(#|\/\/|--|\*|\/\*)/;
const LARGEST_SCRIPT = 1024 * 1024;
/** A bare word in a script is more often a keyword than a file. */
const LOOKS_LIKE_FILE = /\w\.\w|\w\/\w/;
/** As in `$DIR/lib.sh`. */
const LEADING_VARIABLE = /^\$\{?\w+\}?/;
const IS_DATA = /(?<!(^|[\\/])(package|composer))\.json$|\.(md|txt|log|lock|csv|tsv|copy|map|html)$/i;
/** Where programs find what to run, when a command gives them only a task's name. */
const RECIPES = new Map([
  ['make', ['Makefile', 'makefile', 'GNUmakefile']],
  ['just', ['justfile']],
  ['rake', ['Rakefile']],
  ['composer', ['composer.json']],
  ...['npm', 'pnpm', 'yarn', 'bun'].map((name): [string, string[]] => [name, ['package.json']]),
]);

/** Its words outside comments. None if it is a folder, is large, or is no code. */
function wordsOfScript(path: string): string[] {
  const stats = statsOrNull(path);
  if (!stats?.isFile() || stats.size > LARGEST_SCRIPT || IS_DATA.test(path)) return [];
  const text = readFileSync(path, 'utf8');
  if (text.includes('\0')) return [];
  const lines = text.split('\n').filter((line) => !COMMENT_LINE.test(line));
  const words = new Set(lines.flatMap((line) => line.split(BETWEEN_WORDS)));
  return [...words].filter((word) => LOOKS_LIKE_FILE.test(word));
}

/** What a word may mean in a script, which may have put its own folder before it. */
function readingsOf(word: string, script: string, cwd: string): string[] {
  const besideScript = resolve(dirname(script), `./${word.replace(LEADING_VARIABLE, '')}`);
  return [resolve(cwd, word), besideScript];
}

/** These paths, what those of them that are scripts below `top` name, and so on. */
export function withFilesNamedIn(paths: string[], cwd: string, top: string): string[] {
  const found = new Set(paths);
  for (const script of found) {
    if (ownPathIn(top, script) === null) continue;
    const readings = wordsOfScript(script).flatMap((word) => readingsOf(word, script, cwd));
    for (const path of readings.filter(statsOrNull)) found.add(path);
  }
  return [...found];
}

function filesOfCommand(command: Command, cwd: string, top: string): string[] {
  const words = [command].flat().flatMap((text) => [text, ...text.split(BETWEEN_WORDS)]);
  const recipes = words.flatMap((word) => RECIPES.get(word) ?? []);
  const paths = [...words, ...recipes].map((word) => resolve(cwd, word)).filter(statsOrNull);
  return [cwd, ...withFilesNamedIn(paths, cwd, top)];
}

/** The files and folders that a suite's schema, script or command names. `top` is that of the project's tree. */
export async function filesNamedBy({ schema, run }: Suite, { codeRoot }: Project, top: string): Promise<string[]> {
  const files = schema ? [...(await readSchema(codeRoot, schema)).files] : [];
  if (schema?.kind === 'command') files.push(...filesOfCommand(schema.command, schema.root ?? codeRoot, top));
  if (run.kind === 'file') files.push(...readScript(codeRoot, run.file).files);
  if (run.kind === 'command') files.push(...filesOfCommand(run.command, resolve(codeRoot, run.cwd ?? '.'), top));
  return files;
}
