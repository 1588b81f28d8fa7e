import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '../../model/project.js';
import type { SuiteFolder } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';

/**
 * The file that a worker loads for a suite, and its name in messages. A module's relative imports start where it lies,
 * so a copy at the same place under the code root comes before the one beside the cases.
 */
export function suiteModuleOf({ casesRoot, codeRoot }: Project, folder: SuiteFolder): { file: string; label: string } {
  if (folder.file === null) {
    const name = labelOf(casesRoot, folder.dir);
    throw new SetupError(`${name} has cases but no suite.ts. Add one, whose default export says what to run.`);
  }
  const label = labelOf(casesRoot, folder.file);
  const withCode = join(codeRoot, label);
  return { file: existsSync(withCode) ? withCode : folder.file, label };
}
