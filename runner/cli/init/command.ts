import type { Command } from 'commander';
import { addExamples, path, type RootFlags } from '../shared/flags.js';

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .description('write a working example suite and an npm script; overwrites nothing')
    .option('--root <dir>', 'the folder to write into (default: this one)', path)
    .action((flags: RootFlags) => {
      const { initAction }: typeof import('./action.js') = require('./action.js');
      process.exitCode = initAction(flags);
    });
  addExamples(command, { 'goldstage init && npm run regress': 'start a project, and run its example' });
}
