import type { Environment, Project } from '../model/project.js';
import { findRoot } from '../suite/find-root.js';
import { projectAt } from '../suite/project-at.js';

/** A copy of this process's variables. */
export function currentEnvironment(): Environment {
  return { ...process.env } as Environment;
}

/** The project at `root`, or else the one that this process runs in. */
export function currentProject(root: string | undefined): Project {
  return projectAt(findRoot(root, process.cwd()), currentEnvironment());
}
