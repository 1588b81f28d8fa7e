// What a quick reading of the project's code shows of the texts that it may act on.

import { join } from 'node:path';
import type { Project } from '../../../model/project.js';
import { textOfSmallFile } from '../../../system/small-file.js';
import { readFileStates } from './project-files.js';

const CODE_FILE = /\.(?:[cm]?[jt]sx?|(?:p|pg)?sql|py|rb|php|java|kt|go|rs|cs|exs?|pl|sh|r)$/i;
const QUOTED_WORDS = /(?<=['"`])[\p{L}\p{N}][\p{L}\p{N} _./-]{0,39}(?=['"`])/gu;
const MOST_CODE_BYTES = 2 ** 24;

/** The text of each file of code. */
export function codeOfProject(project: Project): string[] {
  const texts: string[] = [];
  let bytesRead = 0;
  for (const file of readFileStates(project).keys()) {
    if (bytesRead > MOST_CODE_BYTES) break;
    if (!CODE_FILE.test(file)) continue;
    const code = textOfSmallFile(join(project.codeRoot, file));
    bytesRead += code.length;
    texts.push(code);
  }
  return texts;
}

/** Its short strings. */
export function literalsIn(code: string[]): Set<string> {
  return new Set(code.flatMap((text) => text.match(QUOTED_WORDS) ?? []));
}
