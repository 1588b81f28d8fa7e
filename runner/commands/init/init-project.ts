import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { writeAtomically } from '../../system/atomic-write.js';
import { addScript } from './add-script.js';
import { EXAMPLE_FILES, EXAMPLE_SUITE_DIR } from './example-suite.js';

export interface Initialised {
  /** Paths from the root. */
  created: string[];
  /** Paths that were there already, and are left as they were. */
  kept: string[];
  /** What became of the npm script `regress`. `elsewhere`: the package.json is in a folder above. */
  script: 'added' | 'kept' | 'elsewhere';
  /** Whether the example can import goldstage from where it is. */
  installed: boolean;
}

const NEW_MANIFEST = '{\n  "private": true\n}\n';

function insidePackage(dir: string): boolean {
  const parent = dirname(dir);
  return parent !== dir && (existsSync(join(parent, 'package.json')) || insidePackage(parent));
}

/** A second package.json inside a package would change how Node loads the files below it. */
function manifestOf(root: string): string | null {
  const file = join(root, 'package.json');
  if (existsSync(file)) return readFileSync(file, 'utf8');
  return insidePackage(root) ? null : NEW_MANIFEST;
}

/** Whether a file in this folder can import goldstage. */
export function isInstalled(root: string): boolean {
  try {
    createRequire(join(root, 'package.json')).resolve('goldstage');
    return true;
  } catch {
    return false;
  }
}

function writeExample(root: string): Pick<Initialised, 'created' | 'kept'> {
  // A suite of this name may be the user's own: our cases must not get mixed into it.
  if (existsSync(join(root, EXAMPLE_SUITE_DIR))) return { created: [], kept: [EXAMPLE_SUITE_DIR] };
  const kept = Object.keys(EXAMPLE_FILES).filter((path) => existsSync(join(root, path)));
  const missing = Object.entries(EXAMPLE_FILES).filter(([path]) => !kept.includes(path));
  for (const [path, content] of missing) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content, { flag: 'wx' });
  }
  return { created: missing.map(([path]) => path), kept };
}

/** Writes the example suite and the npm script into the folder `root`. Overwrites nothing. */
export function initProject(root: string): Initialised {
  const before = manifestOf(root);
  const after = before === null ? null : addScript(before, 'regress', 'goldstage');
  const files = writeExample(root);
  const manifest = join(root, 'package.json');
  if (after !== null) writeAtomically(existsSync(manifest) ? realpathSync(manifest) : manifest, after);
  const untouched = before === null ? 'elsewhere' : 'kept';
  return { ...files, script: after === null ? untouched : 'added', installed: isInstalled(root) };
}
