import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Initialised } from '../init/init-project.js';
import { addExamples, path, type RootFlags } from './flags.js';

const SCRIPT_NEWS = {
  added: 'added    the script "regress" to package.json',
  kept: 'kept     the script "regress" in package.json',
  elsewhere: 'added no npm script: this folder has no package.json of its own',
};

function describe({ created, kept, script, installed }: Initialised): string[] {
  return [
    ...created.map((file) => `created  ${file}`),
    ...kept.map((file) => `kept     ${file}`),
    SCRIPT_NEWS[script],
    '',
    ...(installed ? [] : ['The example imports goldstage, so install it: npm install --save-dev goldstage']),
    `To run the cases: ${script === 'added' ? 'npm run regress' : 'npx goldstage'}`,
  ];
}

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .description('write a working example suite and an npm script; overwrites nothing')
    .option('--root <dir>', 'the folder to write into (default: this one)', path)
    .action((flags: RootFlags) => {
      const { initProject }: typeof import('../init/init-project.js') = require('../init/init-project.js');
      process.stdout.write(`${describe(initProject(resolve(flags.root ?? '.'))).join('\n')}\n`);
    });
  addExamples(command, { 'goldstage init && npm run regress': 'start a project, and run its example' });
}
