import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { draftFolder, type FileContent, publishAndClose, sweepFolderDrafts } from '../system/draft.js';
import { codeOf, messageOf, SetupError } from '../system/errors.js';

/** Path in the case → its content, in pieces, or what it is a link to. */
export type CaseFiles = Map<string, Iterable<FileContent> | { linkTo: string }>;

/** What a new export takes the place of. All else in a case is the user's own. */
const EXPORTED_NAMES = ['fixtures', 'case.json'];
const OTHER_FILES = join('fixtures', 'files');

function writeFiles(dir: string, files: CaseFiles): void {
  for (const [file, content] of files) {
    const path = join(dir, file);
    fs.mkdirSync(dirname(path), { recursive: true });
    if ('linkTo' in content) fs.symlinkSync(content.linkTo, path);
    else for (const piece of content) fs.appendFileSync(path, piece);
  }
}

function copyAsItIs(oldCase: string, newCase: string, name: string): void {
  fs.cpSync(join(oldCase, name), join(newCase, name), { recursive: true, verbatimSymlinks: true });
}

function copyUsersFiles(oldCase: string, newCase: string): void {
  const names = fs.readdirSync(oldCase).filter((name) => !EXPORTED_NAMES.includes(name));
  for (const name of names) copyAsItIs(oldCase, newCase, name);
}

/**
 * Writes a case so that it is whole or absent whenever the process dies. With `replace`, a case that is there keeps
 * all but its case.json and the fixtures that goldstage reads. Its fixtures/files/ come from the case `original`.
 */
export function writeCase(dir: string, files: CaseFiles, replace: boolean, original = dir): void {
  const fill = (newCase: string) => {
    writeFiles(newCase, files);
    if (replace && fs.existsSync(dir)) copyUsersFiles(dir, newCase);
    if (fs.existsSync(join(original, OTHER_FILES))) copyAsItIs(original, newCase, OTHER_FILES);
  };
  try {
    fs.mkdirSync(dirname(dir), { recursive: true });
    sweepFolderDrafts(dirname(dir));
    publishAndClose(draftFolder(dir, fill, replace));
  } catch (error) {
    const why = codeOf(error) === 'ENOTEMPTY' ? 'it has appeared meanwhile' : messageOf(error);
    throw new SetupError(`Cannot write the case ${dir}: ${why}.`);
  }
}
