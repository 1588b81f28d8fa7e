import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, isAbsolute, join, sep } from 'node:path';
import glob from 'fast-glob';
import type { Environment, Project } from '../../model/project.js';
import type { Suite } from '../../model/suite.js';
import { ifSetupError, UsageError } from '../../system/errors.js';
import { isFolder } from '../../system/is-folder.js';
import { realPathOf } from '../../system/links.js';
import { withPreload } from '../../system/node-options.js';
import { READ_LOG } from '../../worker/read-log.js';
import { ownPathIn } from '../base/borrow-modules.js';
import { filesNamedBy, withFilesNamedIn } from './named-files.js';
import type { OtherTree } from './other-tree.js';

/** Watches that the other side runs none of the working tree's code, which would then be compared with itself. */
export interface Separation {
  /** Today's variables, with their paths led into the other tree. */
  environment: Environment;
  /** Hears of a file that the other side's JavaScript loaded or read. */
  opened(path: string): void;
  /** Looks at the files that a suite names, as the other side has loaded it. */
  inspect(suite: Suite, other: Project): Promise<void>;
  /** Throws a UsageError that names the file, once one has been reached. */
  check(): void;
  /** Likewise, and also looks at what Python and Node commands have read, which costs more. */
  checkThoroughly(): void;
}

const OWN_BUILD = join(__dirname, '..', '..') + sep;
const INSTALLED_FOR_PYTHON = /(^|[\\/])(site-packages|\.?venv)([\\/]|$)/;
const COMPILED_SUFFIX = /\.[^.]+\.pyc$/;
const IS_MODULE = /\.([cm]?[jt]sx?|py)$/;
const LOG_READS = join(OWN_BUILD, 'worker', 'log-reads.js');
/** An installed tool looks for these above its own folder, which is in the working tree. */
const SETTINGS_OF_TOOLS = /(^|[\\/])(package|[jt]sconfig)\.json$/;

export function openSeparation(today: Project, tree: OtherTree, otherName: string): Separation {
  const { workingTop, top, spare } = tree;
  /** Python mirrors here the path of every module that it imports. */
  const compiledPython = join(spare, 'python');
  /** Node's processes list here what they read and import. */
  const readLog = join(spare, 'reads');
  mkdirSync(spare, { recursive: true });
  writeFileSync(readLog, '');
  const reached = new Set<string>();
  /** The other side's code that has run. It may hand a path to a program that is not watched. */
  const ownModules = new Set<string>();

  /** From the top of the working tree. Null for what is elsewhere, or installed. */
  function todaysCode(path: string): string | null {
    const real = realPathOf(path);
    if (real.startsWith(OWN_BUILD) || real.startsWith(today.stateDir)) return null;
    const own = ownPathIn(workingTop, real);
    return own === null || INSTALLED_FOR_PYTHON.test(own) ? null : own;
  }

  function note(path: string): void {
    const own = todaysCode(path);
    if (own !== null) reached.add(own || '.');
  }

  function opened(path: string): void {
    if (ownPathIn(top, path) !== null && IS_MODULE.test(path)) ownModules.add(path);
    if (todaysCode(path) !== null && statSync(path, { throwIfNoEntry: false })?.isFile()) note(path);
  }

  function leadIntoOtherTree(value: string): string {
    const entries = value.split(delimiter).map((entry) => {
      const own = isAbsolute(entry) ? todaysCode(entry) : null;
      return own === null ? entry : join(top, own);
    });
    return entries.join(delimiter);
  }

  function importedByPython(folder: string): string[] {
    const compiled = glob.sync('**/*.pyc', { cwd: join(compiledPython, folder), dot: true });
    return compiled.map((file) => join(folder, file.replace(COMPILED_SUFFIX, '.py')));
  }

  function checkThoroughly(): void {
    for (const path of [...importedByPython(workingTop), ...importedByPython(top)]) opened(path);
    const read = new Set(readFileSync(readLog, 'utf8').split('\0'));
    for (const path of read) if (path && !SETTINGS_OF_TOOLS.test(path)) opened(path);
    for (const path of withFilesNamedIn([...ownModules], tree.root, top)) note(path);

    const paths = [...reached];
    const named = paths.find((path) => !isFolder(join(workingTop, path))) ?? paths[0];
    if (named === undefined) return;
    throw new UsageError(
      `${otherName} reached ${named} in the working tree, so that code would be compared with itself. Make the path that leads there relative.`,
    );
  }

  const variables = Object.entries(today.environment).filter(([name]) => name !== 'PYTHONDONTWRITEBYTECODE');
  const led = variables.map(([name, value]) => [
    name,
    name.startsWith('GOLDSTAGE_') ? value : leadIntoOtherTree(value),
  ]);
  const environment: Environment = Object.fromEntries(led);
  const NODE_OPTIONS = withPreload(LOG_READS, environment.NODE_OPTIONS);
  return {
    environment: { ...environment, NODE_OPTIONS, [READ_LOG]: readLog, PYTHONPYCACHEPREFIX: compiledPython },
    opened,
    async inspect(suite, other) {
      // A file that cannot be read is an error of the cases, which will say so.
      const files = await filesNamedBy(suite, other, top).catch(ifSetupError([]));
      for (const file of files) note(file);
    },
    check() {
      if (reached.size > 0) checkThoroughly();
    },
    checkThoroughly,
  };
}
