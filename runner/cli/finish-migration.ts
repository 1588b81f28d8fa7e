import { finishMigration } from '../curate/migrate/journal.js';
import { findRoot } from '../suite/find-root.js';
import type { RootFlags } from './flags.js';

/** Before any command, so that none sees some cases migrated and others not. */
export function finishInterruptedMigration({ root: given }: RootFlags): void {
  let root: string;
  try {
    root = findRoot(given);
  } catch {
    // The command itself says so, if it needs a project.
    return;
  }
  if (finishMigration(root)) process.stderr.write('Completed a migration that had been interrupted.\n');
}
