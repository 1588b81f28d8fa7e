import { type Dirent, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { entriesOrNone } from '../../system/entries-or-none.js';

const ENV_FILE = /^\.env|\.env$|^\.flaskenv$/;
const EXAMPLE = /(^|[._-])(examples?|samples?|template|tmpl|tpl|dist)([._-]|$)/i;
/** These are read before any other, so that the size of a repository never hides them. */
const USUAL_FOLDER = /^\.?(prisma|drizzle|supabase|conf|config|configs|settings|envs?|db|database|migrations)$/i;
const NOT_THE_PROJECTS_OWN = ['node_modules', 'vendor', 'venv', 'site-packages', '__pycache__', 'target', 'coverage'];
/** A project keeps thousands of folders in these. */
const OF_CASES = ['golden', 'expected', 'fixtures'];
/** Every file in these is an env file, as in Cookiecutter Django's `.envs/.local/.postgres`. */
const ENV_FOLDERS = ['.envs', '.env', '.env.d'];
/** Python's environments are often called `.env` too. */
const OF_PYTHON = ['pyvenv.cfg', 'conda-meta', 'bin', 'Scripts'];
const MOST_FOLDERS = 1000;

function filesOfEnvFolder(dir: string): string[] {
  const entries = entriesOrNone(dir).filter(({ name }) => !EXAMPLE.test(name));
  if (entries.some(({ name }) => OF_PYTHON.includes(name))) return [];
  return entries.flatMap((entry) => {
    const path = join(dir, entry.name);
    return entry.isDirectory() ? filesOfEnvFolder(path) : [path];
  });
}

function envFilesAmong(entries: Dirent[], dir: string): string[] {
  const names = entries.map(({ name }) => name).filter((name) => ENV_FILE.test(name) && !EXAMPLE.test(name));
  const files = names.sort().map((name) => join(dir, name));
  const folders = names.filter((name) => ENV_FOLDERS.includes(name));
  return [...files, ...folders.flatMap((name) => filesOfEnvFolder(join(dir, name)).sort())];
}

function isWorthReading(name: string): boolean {
  return !name.startsWith('.') && !NOT_THE_PROJECTS_OWN.includes(name) && !OF_CASES.includes(name);
}

export function envFilesIn(dir: string): string[] {
  return envFilesAmong(entriesOrNone(dir), dir);
}

/** Those of a folder and of the folders in it, nearest first. */
export function envFilesFrom(top: string): string[] {
  const files: string[] = [];
  const usual = [top];
  const others: string[] = [];
  for (let count = 0; count < MOST_FOLDERS; count++) {
    const dir = usual.shift() ?? others.shift();
    if (dir === undefined) break;
    const entries = entriesOrNone(dir);
    files.push(...envFilesAmong(entries, dir));
    for (const entry of entries) {
      const mayBeFolder = entry.isDirectory() || entry.isSymbolicLink();
      if (mayBeFolder && USUAL_FOLDER.test(entry.name)) usual.push(join(dir, entry.name));
      else if (entry.isDirectory() && isWorthReading(entry.name)) others.push(join(dir, entry.name));
    }
  }
  return files;
}

/** Those of the folders above, up to the repository's top. Outside a repository, that is all of them. */
export function envFilesAbove(dir: string): string[] {
  const parent = dirname(dir);
  const isTop = parent === dir || existsSync(join(dir, '.git'));
  return isTop ? [] : [...envFilesIn(parent), ...envFilesAbove(parent)];
}
