import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import { ClearedPaths } from '../../files/cleared-paths.js';
import { fileText, headedFilesText, remark } from '../../files/file-text.js';
import { entryAt, findMatches, isReserved } from '../../files/find-matches.js';
import { type FilePattern, isWithin, matchesPath, patternAt } from '../../files/pattern.js';
import type { Result } from '../../model/execution.js';
import type { Project } from '../../model/project.js';
import type { Suite } from '../../model/suite.js';
import { messageOf, SetupError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';
import { realPathOf } from '../../system/links.js';
import { likelyInputs } from './likely-inputs.js';
import { pathInWork, WORK_VARIABLE } from './work-folder.js';

/** An escaped byte takes four characters. */
const MOST_BYTES = MAX_DUMP_LENGTH / 4;
const OTHER_VARIABLE = /^(?:\$|~\/)/;

interface Section {
  name: string;
  written: string;
  pattern: FilePattern;
}

export interface FilesSetting {
  project: Project;
  suite: Suite;
  workDir: string;
  /** Files that looked like inputs, and that a case has written. */
  knownOutputs: Set<string>;
}

function sectionOf(name: string, written: string, root: string, workDir: string): Section {
  const inWork = pathInWork(written);
  if (inWork !== null) return { name, written, pattern: patternAt(workDir, inWork) };
  if (OTHER_VARIABLE.test(written) || written.startsWith('!')) {
    throw new SetupError(`files.${name}: ${written} must start from the project root, or with ${WORK_VARIABLE}.`);
  }
  const pattern = patternAt(root, written);
  if (isReserved(root, join(pattern.base, pattern.rest))) {
    const cure = `Have the algorithm write elsewhere, such as under ${WORK_VARIABLE}.`;
    throw new SetupError(`files.${name}: ${written} is among the files of goldstage, git or npm. ${cure}`);
  }
  return { name, written, pattern };
}

/** The part of a glob before its first wildcard, as the suite spells it, so that no link shows in a golden file. */
function labelOfMatch({ written, pattern }: Section, path: string): string {
  const folder = written.endsWith(pattern.rest) ? written.slice(0, -pattern.rest.length) : written;
  const shownFolder = folder.startsWith('./') ? folder.slice(2) : folder;
  const separator = shownFolder === '' || shownFolder.endsWith('/') ? '' : '/';
  return shownFolder + separator + labelOf(pattern.base, path);
}

function readOutput({ name }: Section, path: string): Buffer {
  try {
    if (statSync(path).size > MOST_BYTES) throw new Error(`as text it ${TOO_LARGE}`);
    return readFileSync(path);
  } catch (error) {
    throw new SetupError(`files.${name}: cannot read ${path}: ${messageOf(error)}.`);
  }
}

/** A suite's `files`, for one attempt. */
export class DeclaredFiles {
  private readonly root: string;
  private readonly sections: Section[];
  private cleared: ClearedPaths | undefined;

  constructor(private readonly setting: FilesSetting) {
    const { project, suite, workDir } = setting;
    this.root = realPathOf(project.codeRoot);
    this.sections = Object.entries(suite.files).map(([name, written]) => sectionOf(name, written, this.root, workDir));
  }

  /** Waits for the paths that other cases may use too, and clears them. Gives warnings. */
  async clear(signal: AbortSignal): Promise<string[]> {
    const { project, suite, workDir, knownOutputs } = this.setting;
    const { root } = this;
    const patterns = this.sections.map(({ pattern }) => pattern).filter(({ base }) => !isWithin(workDir, base));
    if (patterns.length === 0) return [];
    const chooseInputs = (present: string[]) => {
      const undecided = present.filter((path) => !knownOutputs.has(path));
      return likelyInputs(undecided, { root, suite, patterns, project });
    };
    this.cleared = await ClearedPaths.clear({ root, patterns }, chooseInputs, signal);
    return this.cleared.notes;
  }

  covers(path: string): boolean {
    const real = realPathOf(path);
    return this.sections.some(({ pattern }) => matchesPath(pattern, real));
  }

  read(): Result[] {
    return this.sections.map((section) => ({ name: section.name, dump: { kind: 'text', text: this.textOf(section) } }));
  }

  writtenInputs(): string[] {
    return this.cleared?.writtenInputs() ?? [];
  }

  /** Gives warnings. */
  restore(): string[] {
    return this.cleared?.restore() ?? [];
  }

  private textOf(section: Section): string {
    const { name, written, pattern } = section;
    const paths = findMatches(this.root, pattern).filter((path) => !this.cleared?.isInput(path));
    const [first] = paths;
    if (pattern.kind === 'path' && entryAt(join(pattern.base, pattern.rest))?.isDirectory()) {
      throw new SetupError(`files.${name}: ${written} is a folder. For all that is in it, write '${written}/**'.`);
    }
    if (first === undefined) return remark(`no file matches ${written}`);
    if (pattern.kind === 'path') return fileText(readOutput(section, first));
    const files = paths.map((path) => ({ label: labelOfMatch(section, path), bytes: readOutput(section, path) }));
    return headedFilesText(files);
  }
}
