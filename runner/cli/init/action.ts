import { resolve } from 'node:path';
import { type Initialised, initProject } from '../../commands/init/init-project.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RootFlags } from '../shared/flags.js';
import { printLines } from '../shared/standard-output.js';

const SCRIPT_NEWS = {
  added: 'added    the script "regress" to package.json',
  kept: 'kept     the script "regress" in package.json',
  elsewhere: 'added no npm script: this folder has no package.json of its own',
};

function describe({ created, kept, script, installed }: Initialised): string[] {
  const lines = [
    ...created.map((file) => `created  ${file}`),
    ...kept.map((file) => `kept     ${file}`),
    SCRIPT_NEWS[script],
    '',
  ];
  if (!installed) lines.push('The example imports goldstage, so install it: npm install --save-dev goldstage');
  const command = script === 'added' ? 'npm run regress' : 'npx goldstage';
  return [...lines, `To run the cases: ${command}`];
}

export function initAction(flags: RootFlags): number {
  const initialised = initProject(resolve(flags.root ?? '.'));
  printLines(...describe(initialised));
  return ExitCode.Success;
}
