import { findSourceMap } from 'node:module';
import { dirname, isAbsolute, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { labelOf } from '../system/label-of.js';

const OWN_FOLDER = dirname(__dirname) + sep;

/** Whether a path, or a line of a stack, is the user's own: not Node's, a library's or goldstage's. */
export function isUsers(place: string | null | undefined): boolean {
  return !!place && !/(^|[ (])node:|[\\/]node_modules[\\/]/.test(place) && !place.includes(OWN_FOLDER);
}

/** `file:line` from the project root, as the user wrote it. */
export function placeOfCall(frame: NodeJS.CallSite | undefined, root: string): string {
  const file = frame?.getFileName();
  if (!frame || !file) return 'an unknown place';
  const line = frame.getLineNumber() ?? 1;
  const entry = findSourceMap(file)?.findEntry(line - 1, (frame.getColumnNumber() ?? 1) - 1);
  const path = file.startsWith('file:') ? fileURLToPath(file) : file;
  const label = isAbsolute(path) ? labelOf(root, path) : path;
  return `${label}:${entry && 'originalLine' in entry ? entry.originalLine + 1 : line}`;
}
