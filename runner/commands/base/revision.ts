import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Project } from '../../model/project.js';
import { git, gitOrNull } from '../../system/git.js';
import { reapLater } from '../../system/reaper.js';
import { ensureStateDir } from '../../system/state-dir.js';

/** The project as a git revision has it. Neither the index nor the working tree is touched. */
export interface Revision {
  /** The top of the working tree, and that of the revision. */
  workingTop: string;
  top: string;
  /** Where its project root is. Files appear there when they are fetched. */
  root: string;
  /** Gives the files that it has now written. Paths are absolute. */
  fetch(wanted: (path: string) => boolean): string[];
  remove(): void;
}

export interface Repository {
  workingTop: string;
  /** From there to the project's root: empty, or ending in a slash. */
  prefix: string;
}

function askInProject({ codeRoot, environment }: Project, args: string[]): string | null {
  return gitOrNull(args, { cwd: codeRoot, env: environment });
}

/** Null when there is no git, or no repository. */
export function findRepository(project: Project): Repository | null {
  const answer = askInProject(project, ['rev-parse', '--show-toplevel', '--show-prefix']);
  if (answer === null) return null;
  const [workingTop = project.codeRoot, prefix = ''] = answer.split('\n');
  return { workingTop: realpathSync(workingTop), prefix };
}

/** The env files that git ignores, from the repository's top. */
export function ignoredEnvFiles(project: Project): string[] {
  const ignored = ['--others', '--ignored', '--exclude-standard', '--directory'];
  const listing = askInProject(project, ['ls-files', '-z', '--full-name', ...ignored, ':/']) ?? '';
  return listing.split('\0').filter((path) => !path.endsWith('/') && basename(path).startsWith('.env'));
}

/** Below the project, so that an old migration tool finds today's node_modules. */
function folderInProject({ stateDir }: Project): string {
  return join(ensureStateDir(stateDir), `before-${process.pid}`);
}

/** Null when there is no git, no repository or no such revision. The folder `place` is emptied, and holds it. */
export function openRevision(project: Project, name: string, place?: string): Revision | null {
  const repository = name.startsWith('-') ? null : findRepository(project);
  const commit = repository && askInProject(project, ['rev-parse', '--verify', `${name}^{commit}`])?.trim();
  if (!repository || !commit) return null;

  const { workingTop: top, prefix } = repository;
  const { environment } = project;
  const dir = place ?? folderInProject(project);
  const tree = join(dir, 'tree');
  const forget = reapLater({ kind: 'dir', path: dir });
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(join(tree, prefix), { recursive: true });
  const inIndex = { cwd: top, env: { ...environment, GIT_INDEX_FILE: join(dir, 'index') } };
  git(['-c', 'core.splitIndex=false', '-c', 'core.sparseCheckout=false', 'read-tree', commit], inIndex);
  const waiting = new Set(git(['ls-files', '-z'], inIndex).split('\0').filter(Boolean));
  return {
    workingTop: top,
    top: tree,
    root: join(tree, prefix, '.'),
    fetch(wanted) {
      const files = [...waiting].filter((file) => wanted(join(tree, file)));
      for (const file of files) waiting.delete(file);
      const input = files.map((file) => `${file}\0`).join('');
      git(['checkout-index', '--force', '-z', '--stdin', `--prefix=${tree}/`], { ...inIndex, input });
      return files.map((file) => join(tree, file));
    },
    remove() {
      rmSync(dir, { recursive: true, force: true });
      forget();
    },
  };
}

/** It has no commit and no hook, and is not tied to the project's own, whatever git's variables say. */
export function makeEmptyRepository({ environment }: Project, dir: string): void {
  const env = Object.fromEntries(Object.entries(environment).filter(([name]) => !name.startsWith('GIT_')));
  git(['init', '--quiet', '--template='], { cwd: dir, env });
}
