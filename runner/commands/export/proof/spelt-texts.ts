// What a quick reading of the project's code shows of the texts that it may act on.

import { join } from 'node:path';
import type { Project } from '../../../model/project.js';
import type { Suite } from '../../../model/suite.js';
import { readSchema } from '../../../schema/read-schema.js';
import { textOfSmallFile } from '../../../system/small-file.js';
import { readFileStates } from './project-files.js';

const CODE_FILE = /\.(?:[cm]?[jt]sx?|(?:p|pg)?sql|py|rb|php|java|kt|go|rs|cs|exs?|pl|sh|r)$/i;
const QUOTED_WORDS = /(?<=['"`])[\p{L}\p{N}][\p{L}\p{N} _./-]{0,39}(?=['"`])/gu;
const ANY_STRING = /'[^'\n]*'|"[^"\n]*"|`[^`\n]*`/g;
const MOST_CODE_BYTES = 2 ** 24;
const LARGEST_SCHEMA_FILE = 2 ** 26;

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

/** Gives a function that reads that, and the suite's own SQL and schema, which may be large or lie elsewhere. */
export async function suiteCodeReader(project: Project, { schema, run }: Suite): Promise<() => string[]> {
  const files = schema ? (await readSchema(project.codeRoot, schema)).files : [];
  return () => {
    const schemaTexts = files.map((file) => textOfSmallFile(file, LARGEST_SCHEMA_FILE));
    return [JSON.stringify(run), ...schemaTexts, ...codeOfProject(project)];
  };
}

/** Its short strings. */
export function literalsIn(code: string[]): Set<string> {
  return new Set(code.flatMap((text) => text.match(QUOTED_WORDS) ?? []));
}

/** All its strings of one line, with their quotes. */
export function stringsIn(code: string[]): string[] {
  return code.flatMap((text) => text.match(ANY_STRING) ?? []);
}
