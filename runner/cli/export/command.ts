import type { Command } from 'commander';
import { addExamples, addRunnerFlags } from '../shared/flags.js';
import { addSourceFlags } from '../shared/source-flags.js';
import type { ExportFlags } from './action.js';

const DEFAULT_MAX_ROWS = 1_000_000;

export function addExportCommand(program: Command): void {
  const command = program
    .command('export')
    .description('make a masked case from a live database, which is only read')
    .argument('<case>', 'the new case, as <suite>/<case>; with --each, a suite');
  addSourceFlags(command, DEFAULT_MAX_ROWS)
    .option('--force', 'replace the fixtures and params of a case that exists')
    .option('--each <sql>', 'try a slice for each row of this query, and keep the few that add something');
  addRunnerFlags(command).action(async (id: string, flags: ExportFlags) => {
    if (flags.each !== undefined) {
      const { exportEachAction }: typeof import('./each-action.js') = require('./each-action.js');
      process.exitCode = await exportEachAction(id, flags.each, flags);
      return;
    }
    const { exportAction }: typeof import('./action.js') = require('./action.js');
    process.exitCode = await exportAction(id, flags);
  });
  addExamples(command, {
    'goldstage export billing/double-charge --from "$REPLICA_URL" --param customer=17850': "one customer's rows",
  });
}
