import { realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../system/errors.js';
import { isFolder } from '../system/is-folder.js';

const holdsCases = (dir: string) => isFolder(join(dir, 'cases'));

/** The real path of the project root: `given`, else the nearest folder from `cwd` upward that holds cases/. */
export function findRoot(given: string | undefined, cwd: string): string {
  if (given !== undefined) {
    const dir = resolve(cwd, given);
    if (holdsCases(dir)) return realpathSync(dir);
    throw new UsageError(`${dir} has no cases/ folder. Give --root the folder that holds cases/.`);
  }
  for (let dir = cwd; ; dir = dirname(dir)) {
    if (holdsCases(dir)) return realpathSync(dir);
    if (dir === dirname(dir)) {
      throw new UsageError(`There is no cases/ folder in ${cwd} or above it. To start one, run: npx goldstage init`);
    }
  }
}
