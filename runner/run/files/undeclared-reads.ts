import { isAbsolute } from 'node:path';
import { labelOf } from '../../system/label-of.js';
import type { Lane } from '../lane/lane.js';

function labelWithin(folder: string, path: string): string | null {
  const label = labelOf(folder, path);
  const isOutside = label.startsWith('../') || isAbsolute(label);
  return isOutside ? null : label;
}

/** A warning if a result's function read a project file that other cases and earlier runs may have written. */
export function warnOfUndeclaredReads({ project, files }: Lane, result: string, paths: string[]): string[] {
  const labels = paths.flatMap((path) => {
    const label = labelWithin(project.codeRoot, path);
    const isGoldstages = [project.stateDir, files.workDir].some((folder) => labelWithin(folder, path) !== null);
    const isSafe = label === null || label.startsWith('cases/') || isGoldstages || files.covers(path);
    return isSafe ? [] : [label];
  });
  const [first] = labels;
  if (first === undefined) return [];
  const risk = `Result "${result}" reads ${first}, which another case or an earlier run may have written.`;
  const line = `files: { name: ${JSON.stringify(first)} }`;
  return [`${risk} If the algorithm writes it, add ${line} to the suite; if not, keep it under cases/.`];
}
