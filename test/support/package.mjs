import { execSync } from 'node:child_process';
import { packageRoot } from './project.mjs';

/** The files that `npm pack` would ship. */
export function packedFiles() {
  const packed = execSync('npm pack --dry-run --json --ignore-scripts', { cwd: packageRoot, stdio: 'pipe' });
  return Object.values(JSON.parse(packed))[0].files.map(({ path }) => path);
}
