import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ASIDE_FOLDER } from '../../files/aside-folder.js';
import { finishUpdates } from '../../judge/change-stored.js';
import type { Project } from '../../model/project.js';
import { restoreCases } from '../../suite/restore-cases.js';
import { messageOf } from '../../system/errors.js';
import { finishMigration } from '../migrate/journal.js';

/** Deals with one kind of work that a kill can interrupt. It gives a sentence for each thing that it did. */
type Recovery = (project: Project) => string[];

function putCasesBack({ casesRoot }: Project): string[] {
  return restoreCases(casesRoot).map((dir) => `Put back ${dir}, which an interrupted command had moved aside.`);
}

function completeMigration({ casesRoot }: Project): string[] {
  return finishMigration(casesRoot) ? ['Completed a migration that had been interrupted.'] : [];
}

/** A failure stops no command: the files are safe, and a case that needs their paths is refused. */
function putFilesBack({ codeRoot }: Project): string[] {
  if (!existsSync(join(codeRoot, ASIDE_FOLDER))) return [];
  const { recoverClaims }: typeof import('../../files/recover-claims.js') = require('../../files/recover-claims.js');
  try {
    return recoverClaims(codeRoot);
  } catch (error) {
    return [messageOf(error)];
  }
}

function completeUpdates(project: Project): string[] {
  return finishUpdates(project).map((file) => `Completed an update that had been interrupted: ${file}`);
}

/** Every command pays for these, so each must be quick where there is nothing to do, and import little. */
const RECOVERIES: Recovery[] = [putCasesBack, completeMigration, completeUpdates, putFilesBack];

/** Settles whatever a killed command left half done, and says what that was. Every command starts with this. */
export function recoverProject(project: Project): string[] {
  return RECOVERIES.flatMap((recover) => recover(project));
}
