import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../errors.js';
import { reapLater } from '../../system/reaper.js';
import { stateDir } from '../../system/state-dir.js';

/** The project as a git revision has it. Neither the index nor the working tree is touched. */
export interface Revision {
  /** Where its project root is. Files appear there when they are fetched. */
  root: string;
  /** `path` is absolute. */
  fetch(wanted: (path: string) => boolean): void;
  remove(): void;
}

function git(cwd: string, args: string[], more: { input?: string; env?: NodeJS.ProcessEnv } = {}): string {
  const { status, stdout, stderr, error } = spawnSync('git', args, {
    cwd,
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
    ...more,
  });
  if (status !== 0) throw new UsageError(`git ${args[0]} failed: ${error?.message ?? stderr.trim()}`);
  return stdout;
}

/** Null when there is no git, no repository or no such revision. */
export function openRevision(root: string, name: string): Revision | null {
  let answer: string[];
  try {
    if (name.startsWith('-')) return null;
    answer = git(root, ['rev-parse', '--show-toplevel', '--show-prefix', '--verify', `${name}^{commit}`]).split('\n');
  } catch {
    return null;
  }
  const [top = root, prefix = '', commit = ''] = answer;
  // Below the project, so that an old migration tool finds today's node_modules.
  const dir = join(stateDir(root), `before-${process.pid}`);
  const tree = join(dir, 'tree');
  const forget = reapLater({ dir });
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(join(tree, prefix), { recursive: true });
  const env = { ...process.env, GIT_INDEX_FILE: join(dir, 'index') };
  git(top, ['-c', 'core.splitIndex=false', '-c', 'core.sparseCheckout=false', 'read-tree', commit], { env });
  const waiting = new Set(git(top, ['ls-files', '-z'], { env }).split('\0').filter(Boolean));
  return {
    root: join(tree, prefix, '.'),
    fetch(wanted) {
      const files = [...waiting].filter((file) => wanted(join(tree, file)));
      for (const file of files) waiting.delete(file);
      const input = files.map((file) => `${file}\0`).join('');
      git(top, ['checkout-index', '--force', '-z', '--stdin', `--prefix=${tree}/`], { env, input });
    },
    remove() {
      rmSync(dir, { recursive: true, force: true });
      forget();
    },
  };
}
