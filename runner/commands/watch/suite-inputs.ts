import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import picomatch from 'picomatch';
import { matchesPath, patternAt } from '../../files/pattern.js';
import type { Run, Schema, Suite, SuiteFolder } from '../../model/suite.js';
import { envFilesIn } from '../../run/addresses/find-env-files.js';
import { readSchema } from '../../schema/read-schema.js';
import { parseScript, readScript } from '../../sql/script.js';
import { isFolder } from '../../system/is-folder.js';
import { labelOf } from '../../system/label-of.js';
import { fixtureInputs } from './case-inputs.js';
import { EDITOR_LITTER, Inputs, listingOf } from './inputs.js';
import { type FilesRead, filesRead, mayBeIncluded, NO_FILES } from './script-files.js';
import { isSourceFile } from './source-file.js';

/** Which of a suite's parts a saved file belongs to. */
export type SuitePart = 'code' | 'schema' | 'data';

const WORD_BREAK = /[\s'"=]+/;

function entriesOf(schema: Schema | null): string[] {
  if (!schema) return [];
  return schema.kind === 'files' ? schema.files : schema.inputs;
}

function isExecutable(path: string): boolean {
  try {
    const stats = statSync(path);
    return stats.isFile() && (stats.mode & 0o111) !== 0;
  } catch {
    return false;
  }
}

/** Any word of a command but a program may name a file that it writes. */
function algorithmFiles(root: string, run: Run): { files: string[] } {
  switch (run.kind) {
    case 'file':
      return readScript(root, run.file);
    case 'sql':
      return parseScript(run.sql, { root, label: 'run.sql', dir: root });
    case 'command': {
      const words = [run.command].flat().flatMap((part) => part.split(WORD_BREAK));
      return { files: words.map((word) => resolve(root, run.cwd ?? '.', word)).filter(isExecutable) };
    }
    default:
      return { files: [] };
  }
}

/** What a suite's settings name. It only grows, since a file that cannot be read hides what it includes. */
export class SuiteInputs {
  private readonly inputs: Record<SuitePart, Inputs>;
  /** Undefined if the suite does not load. */
  private suite: Suite | undefined;
  private matchesSchema: (label: string) => boolean = () => false;
  private readonly broken = new Set<SuitePart>();

  constructor(
    private readonly root: string,
    private readonly watch: (path: string) => void,
  ) {
    this.inputs = { code: new Inputs(watch), schema: new Inputs(watch), data: new Inputs(watch) };
  }

  async learn(folder: SuiteFolder, suite: Suite | undefined): Promise<void> {
    this.suite = suite;
    this.broken.clear();
    if (!suite) return;
    const { root } = this;
    const { schema, run, tsconfig } = suite;
    this.note('schema', schema ? await filesRead(() => readSchema(root, schema)) : NO_FILES);
    this.noteSchemaEntries(entriesOf(schema));
    this.note('code', await filesRead(() => algorithmFiles(root, run)));
    if (run.kind === 'file') this.inputs.code.add(resolve(root, run.file));
    this.inputs.code.add(resolve(root, tsconfig ?? 'tsconfig.json'));
    for (const file of envFilesIn(root)) this.inputs.code.add(file);
    this.note('data', await fixtureInputs(root, folder.dir));
  }

  partsOf(saved: string): SuitePart[] {
    const parts = (['code', 'schema', 'data'] as const).filter((part) => {
      const mayBeCure = this.broken.has(part) && mayBeIncluded(saved);
      return mayBeCure || this.inputs[part].areChangedBy(saved);
    });
    const isLitter = EDITOR_LITTER.test(basename(saved));
    if (!isLitter && this.matchesSchema(labelOf(this.root, saved))) parts.push('schema');
    return parts;
  }

  /** What a command reads cannot be seen, nor what a suite would import if it loaded. */
  mayRun(saved: string): boolean {
    const isUnseen = !this.suite || this.suite.run.kind === 'command';
    return isUnseen && isSourceFile(saved);
  }

  /** Whether the suite's `files` name it. */
  writes(saved: string): boolean {
    return Object.values(this.suite?.files ?? {}).some((pattern) => matchesPath(patternAt(this.root, pattern), saved));
  }

  private note(part: SuitePart, { files, broken }: FilesRead): void {
    for (const file of files) this.inputs[part].add(file);
    if (broken) this.broken.add(part);
  }

  /** For files that are not there yet. A folder may be a link, or lie outside the project. */
  private noteSchemaEntries(entries: string[]): void {
    const paths = entries.map((entry) => resolve(this.root, entry));
    const patterns = paths.map((path) => labelOf(this.root, path)).flatMap((label) => [label, `${label}/**`]);
    this.matchesSchema = patterns.length > 0 ? picomatch(patterns) : () => false;
    for (const path of paths) {
      const isGlob = picomatch.scan(basename(path)).isGlob;
      if (isGlob) this.watch(listingOf(dirname(path)));
      else this.inputs.schema.add(isFolder(path) ? listingOf(path) : path);
    }
  }
}
