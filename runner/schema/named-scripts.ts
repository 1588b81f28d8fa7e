import { resolve } from 'node:path';
import type { Command } from '../model/suite.js';
import { textOfSmallFile } from '../system/small-file.js';

const REDIRECTION = />>?\s*\S+/g;
const BETWEEN_WORDS = /[\s;&|<="'()]+/;
const SCRIPT_NAME = /\.(?:[cm]?[jt]s|py|rb|php|pl|sh|bash|p?sql)$/i;

function isScript(path: string): boolean {
  const text = textOfSmallFile(path);
  return text !== '' && (SCRIPT_NAME.test(path) || text.startsWith('#!'));
}

/** The scripts that a command names. Any other file in it may be one that it writes. */
export function scriptsNamedBy(command: Command, cwd: string): string[] {
  const words = [command].flat().flatMap((part) => part.replace(REDIRECTION, ' ').split(BETWEEN_WORDS));
  return [...new Set(words.map((word) => resolve(cwd, word)))].filter(isScript);
}
