import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, isAbsolute, join, relative, resolve } from 'node:path';
import type { Project } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';
import { trackedUnder } from '../../system/git.js';
import { isFolder } from '../../system/is-folder.js';
import { reapLater } from '../../system/reaper.js';
import { borrowModules } from '../base/borrow-modules.js';
import { findRepository, ignoredEnvFiles, makeEmptyRepository, openRevision } from '../base/revision.js';

/** A throwaway copy of the other revision. It lies outside the project, so that no search upward reaches today's files. */
export interface OtherTree {
  /** The top of today's repository or, without one, the project's root. */
  workingTop: string;
  /** What stands for that in the copy. */
  top: string;
  root: string;
  /** The copies of the files that git tracks. */
  tracked: string[];
  /** An empty folder beside the copy. */
  spare: string;
  remove(): void;
}

export interface Against {
  /** A git revision, or the folder of another copy of the project. */
  name: string;
  /** Where such a folder's path starts. */
  cwd: string;
}

const NOT_COPIED = ['.git', 'node_modules', '.goldstage', '.venv', 'venv'];
const PYTHON_ENVIRONMENTS = ['.venv', 'venv'];

type Place = Pick<OtherTree, 'workingTop' | 'top' | 'root' | 'tracked'>;

function checkOut(project: Project, name: string, dir: string): Place | null {
  const revision = openRevision(project, name, dir);
  if (!revision) return null;
  const tracked = revision.fetch(() => true);
  const { workingTop, top, root } = revision;
  // These are the machine's settings, which no revision holds.
  for (const file of ignoredEnvFiles(project)) {
    cpSync(join(workingTop, file), join(top, file), { dereference: true, force: false });
  }
  return { workingTop, top, root, tracked };
}

/** The folder may be a copy of the project, or of the whole repository that holds it. */
function copyFolder(project: Project, folder: string, dir: string): Place {
  const repository = findRepository(project);
  const isWholeRepository =
    repository !== null && repository.prefix !== '' && isFolder(join(folder, repository.prefix));
  const { workingTop, prefix } = isWholeRepository ? repository : { workingTop: project.codeRoot, prefix: '' };
  if (folder === workingTop)
    throw new UsageError(`--against names the working tree itself. Give a revision, such as HEAD.`);

  const top = join(dir, 'tree');
  const filter = (path: string) => path === folder || !NOT_COPIED.includes(basename(path));
  cpSync(folder, top, { recursive: true, verbatimSymlinks: true, filter });
  // A folder that is no repository is taken to track what today's does.
  const trackedIn = (from: string) =>
    trackedUnder(from, project.environment).map((path) => join(top, relative(from, path)));
  return { workingTop, top, root: join(top, prefix, '.'), tracked: [folder, workingTop].flatMap(trackedIn) };
}

function fillTree(project: Project, { name, cwd }: Against, dir: string): Place {
  const isPlainlyPath = name.startsWith('.') || isAbsolute(name);
  const checkedOut = isPlainlyPath ? null : checkOut(project, name, dir);
  if (checkedOut) return checkedOut;

  const folder = resolve(cwd, name);
  if (isFolder(folder)) return copyFolder(project, realpathSync(folder), dir);
  const shallowHint = 'In CI, fetch that revision first: a checkout is often shallow.';
  throw new UsageError(`--against: "${name}" is neither a git revision here nor a folder. ${shallowHint}`);
}

function borrowInstalled(project: Project, { workingTop, top, root }: Place): void {
  borrowModules(workingTop, top, [relative(workingTop, project.codeRoot)]);
  for (const name of PYTHON_ENVIRONMENTS) {
    const installed = join(project.codeRoot, name);
    if (isFolder(installed) && !existsSync(join(root, name))) symlinkSync(installed, join(root, name), 'junction');
  }
}

/** Throws a UsageError. It touches neither the working tree nor git's index. */
export function openOtherTree(project: Project, against: Against): OtherTree {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'goldstage-against-')));
  const forget = reapLater({ kind: 'dir', path: dir });
  const remove = () => {
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    forget();
  };
  try {
    const place = fillTree(project, against, join(dir, 'other'));
    borrowInstalled(project, place);
    // Scripts often ask git where their tree begins.
    if (findRepository(project)) makeEmptyRepository(project, place.top);
    return { ...place, spare: join(dir, 'spare'), remove };
  } catch (error) {
    remove();
    throw error;
  }
}
