import { currentProject } from '../api/current-project.js';
import { recoverProject } from '../commands/recover/recover-project.js';
import type { Project } from '../model/project.js';
import { terminalLine } from '../system/terminal-text.js';
import type { RootFlags } from './shared/flags.js';

/** Before any command, so that none sees what a killed one left half done. */
export function recoverFirst({ root }: RootFlags): void {
  let project: Project;
  try {
    project = currentProject(root);
  } catch {
    // The command itself says so, if it needs a project.
    return;
  }
  for (const done of recoverProject(project)) process.stderr.write(`${terminalLine(done)}\n`);
}
