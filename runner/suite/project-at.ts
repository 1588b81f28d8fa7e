import { join } from 'node:path';
import type { Environment, Project } from '../model/project.js';

/** The usual project, whose parts share one root. */
export function projectAt(root: string, environment: Environment): Project {
  return { codeRoot: root, casesRoot: root, stateDir: join(root, '.goldstage'), environment };
}
