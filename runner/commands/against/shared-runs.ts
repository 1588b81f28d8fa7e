// Both sides get today's suite file, so a change to an algorithm that stands in it is compared with itself.

import { join } from 'node:path';
import type { Project } from '../../model/project.js';
import type { SuiteFolder } from '../../model/suite.js';
import { isSuiteFile } from '../../suite/find-cases.js';
import { namesOrNone } from '../../system/entries-or-none.js';
import { textOfSmallFile } from '../../system/small-file.js';
import { suiteOnOtherSide } from './lay-cases.js';

/** From the key `run` to the next key that is indented alike, or to the end of the object. */
const RUN_KEY = /^([ \t]+)(?:async\s+)?run\s*[:(][\s\S]*?(?=^\1[A-Za-z_]\w*(?: \w+)?\s*[:(,]|^\})/m;
const LAYOUT = /^\s*\/\/.*$|[\s,;'"`]/gm;

function runSpeltIn({ dir }: SuiteFolder): string | undefined {
  const file = namesOrNone(dir).find(isSuiteFile);
  return file && RUN_KEY.exec(textOfSmallFile(join(dir, file)))?.[0].replace(LAYOUT, '');
}

/** The names of the suites whose `run` reads otherwise on the other side. Call it before today's are laid over them. */
export function suitesWithAnotherRun(suites: SuiteFolder[], today: Project, other: Project): string[] {
  const changed = suites.filter((folder) => {
    const before = runSpeltIn(suiteOnOtherSide(folder, today, other));
    return before !== undefined && before !== runSpeltIn(folder);
  });
  return changed.map(({ name }) => name);
}

export function warningOfSharedRun(otherName: string): string {
  return `The suite's run differs from ${otherName}'s, and both sides use today's. To compare a change to it, keep that code in a file of its own.`;
}
