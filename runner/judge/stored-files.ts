import * as fs from 'node:fs';
import { resolve } from 'node:path';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../dumps/limits.js';
import { storedText } from '../dumps/stored-text.js';
import type { Project } from '../model/project.js';
import { codeOf, messageOf, SetupError } from '../system/errors.js';
import type { Baseline, BaselineText } from './baseline.js';
import { expectedDir, goldenFile, isDumpFile, stageFile, stageOfFile } from './stored-paths.js';

/** The parts of a project that hold stored dumps and the last output. */
export type DumpFolders = Pick<Project, 'casesRoot' | 'stateDir'>;

export interface StoredBaseline extends Baseline {
  /** The names in expected/ that are no dumps. Among them may be drafts of a killed update. */
  otherNames: string[];
}

/** A little less than a JavaScript string can hold. */
const MAX_FILE_BYTES = 2 * MAX_DUMP_LENGTH - 64;

function unreadable(path: string, error: unknown): SetupError {
  return new SetupError(`Cannot read ${path}: ${messageOf(error)}`);
}

/** A stored dump, or null if there is no such file. */
export function readStored(root: string, file: string): string | null {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(resolve(root, file));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw unreadable(file, error);
  }
  if (bytes.length >= MAX_FILE_BYTES) throw new SetupError(`${file} ${TOO_LARGE}.`);
  return storedText(bytes.toString());
}

/** The names in a folder, which need not exist. */
export function listStored(root: string, dir: string): string[] {
  const path = resolve(root, dir);
  try {
    // Cheaper than the exception, and many cases have no stages.
    const exists = fs.statSync(path, { throwIfNoEntry: false }) !== undefined;
    return exists ? fs.readdirSync(path).sort() : [];
  } catch (error) {
    throw unreadable(dir, error);
  }
}

function valueOrSetupError<Value>(read: () => Value): Value | SetupError {
  try {
    return read();
  } catch (error) {
    if (error instanceof SetupError) return error;
    throw error;
  }
}

/** The baseline that a case's files hold. This changes no file. */
export function readBaseline({ casesRoot }: DumpFolders, caseId: string): StoredBaseline {
  const read = (file: string) => valueOrSetupError(() => readStored(casesRoot, file));
  const result = read(goldenFile(caseId));

  // Going by the listing keeps `Layers.txt` from standing in for `layers` where file names ignore case.
  const names = valueOrSetupError(() => listStored(casesRoot, expectedDir(caseId)));
  if (names instanceof SetupError) return { source: 'files', stages: names, result, otherNames: [] };

  const stages = new Map<string, BaselineText>();
  for (const stage of names.filter(isDumpFile).map(stageOfFile)) {
    stages.set(stage, read(stageFile(caseId, stage)));
  }
  const otherNames = names.filter((name) => !isDumpFile(name));
  return { source: 'files', stages, result, otherNames };
}
