import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { stageNameProblem } from '../../dumps/stage-name.js';
import { goldenFile } from '../../judge/stored-paths.js';
import type { Project } from '../../model/project.js';
import type { SuiteFolder } from '../../model/suite.js';
import { writeAtomically } from '../../system/atomic-write.js';
import { draftFolder, publishAndClose, sweepFolderDrafts } from '../../system/draft.js';
import { messageOf, SetupError, UsageError } from '../../system/errors.js';
import { isFolder } from '../../system/is-folder.js';
import { labelOf } from '../../system/label-of.js';
import { type ScratchDir, scratchDir } from '../../system/scratch-dir.js';
import { isInstalled } from '../init/init-project.js';
import { spellSuite } from './spell-suite.js';
import type { SuiteDraft } from './suite-draft.js';

export const FIRST_CASE = 'first';
const SUITE_FILE = 'suite.ts';
const SCHEMA_FILE = 'schema.sql';

/** Refuses a name that is taken, also by goldens whose suite is gone or on a system that ignores case. */
export function checkSuiteName(root: string, name: string): void {
  if (stageNameProblem(name) || name === 'node_modules') {
    throw new UsageError(`${JSON.stringify(name)} cannot be a suite's name. Use letters, digits and dashes.`);
  }
  for (const folder of ['cases', 'golden']) {
    const names = isFolder(join(root, folder)) ? readdirSync(join(root, folder)) : [];
    const taken = names.find((each) => each.toLowerCase() === name.toLowerCase());
    if (taken === undefined) continue;
    throw new UsageError(`${folder}/${taken} exists. Choose another name, or add a case to that suite with export.`);
  }
}

/** A suite in the making. It lies outside the project, which gains it whole or not at all. */
export class Workbench {
  /** The user's code, with the cases and goldens of the workbench. */
  readonly project: Project;
  readonly folder: SuiteFolder;
  private readonly scratch: ScratchDir = scratchDir();
  private readonly suiteFile: string;
  private readonly schemaFile: string;

  constructor(
    private readonly home: Project,
    name: string,
  ) {
    const dir = join(this.scratch.path, 'cases', name);
    mkdirSync(dir, { recursive: true });
    this.project = { ...home, casesRoot: this.scratch.path };
    this.suiteFile = join(dir, SUITE_FILE);
    this.schemaFile = join(dir, SCHEMA_FILE);
    this.folder = { name, dir, file: this.suiteFile };
  }

  /** Gives the path that the file will have in the project. */
  writeSchema(sql: string): string {
    writeFileSync(this.schemaFile, sql);
    return `cases/${this.folder.name}/${SCHEMA_FILE}`;
  }

  /** A runner that has loaded the suite must forget it. */
  writeSuite(draft: SuiteDraft): void {
    const schema = existsSync(this.schemaFile) ? [this.schemaFile] : draft.schema;
    writeFileSync(this.suiteFile, spellSuite({ ...draft, schema }, { typed: false }));
  }

  /** A message that names the workbench's files as they would lie in the project. */
  asInProject(message: string): string {
    const { path } = this.scratch;
    return message.replaceAll(`${labelOf(this.home.codeRoot, path)}/`, '').replaceAll(path + sep, '');
  }

  /** Moves the suite, its case and the golden into the project. */
  publish(draft: SuiteDraft): void {
    const { casesRoot } = this.home;
    const { name, dir } = this.folder;
    const target = join(casesRoot, 'cases', name);
    const golden = goldenFile(`${name}/${FIRST_CASE}`);
    writeFileSync(this.suiteFile, spellSuite(draft, { typed: isInstalled(casesRoot) }));
    checkSuiteName(casesRoot, name);

    let published = false;
    try {
      mkdirSync(dirname(target), { recursive: true });
      sweepFolderDrafts(dirname(target));
      publishAndClose(draftFolder(target, (fresh) => cpSync(dir, fresh, { recursive: true }), false));
      published = true;
      const blessed = join(this.scratch.path, golden);
      if (existsSync(blessed)) writeAtomically(join(casesRoot, golden), readFileSync(blessed));
    } catch (error) {
      if (published) rmSync(target, { recursive: true });
      throw new SetupError(`Cannot write the suite ${name}: ${messageOf(error)}`);
    }
  }

  remove(): void {
    this.scratch.remove();
  }
}
