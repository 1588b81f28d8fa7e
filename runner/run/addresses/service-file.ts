import { dirname, join, resolve } from 'node:path';
import type { Environment, Project } from '../../model/project.js';
import { writeAtomically } from '../../system/atomic-write.js';
import { digest } from '../../system/digest.js';
import { textOfSmallFile } from '../../system/small-file.js';
import { ensureStateDir } from '../../system/state-dir.js';
import type { Assignment } from './env-files.js';

const SECTION = /^\s*\[(.+)\]/gm;

function servicesOf({ name, value, file }: Assignment, root: string): string[] {
  if (file === null) return [];
  if (name === 'PGSERVICE') return [value];
  if (name !== 'PGSERVICEFILE') return [];
  const texts = [root, dirname(file)].map((dir) => textOfSmallFile(resolve(dir, value)));
  return [...texts.join('\n').matchAll(SECTION)].map(([, service = '']) => service);
}

/**
 * A service outranks PGHOST, and no value of PGSERVICE turns it off. So libpq gets a file in which the services of env
 * files say nothing. Go's lib/pq refuses the variable, so it is set only where a program would have a service anyway.
 */
export function emptyServices(assignments: Assignment[], { codeRoot, stateDir }: Project): Environment {
  const services = new Set(assignments.flatMap((assignment) => servicesOf(assignment, codeRoot)));
  if (services.size === 0) return {};
  const text = [...services].map((service) => `[${service}]\n`).join('');
  const path = join(stateDir, 'services', `${digest(text)}.conf`);
  ensureStateDir(stateDir);
  writeAtomically(path, text);
  return { PGSERVICEFILE: path };
}
