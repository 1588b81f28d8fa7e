import { type Command, InvalidArgumentError } from 'commander';
import { parseInstant } from '../suite/instant.js';
import type { ExportFlags } from './export-action.js';
import { addExamples, addRunnerFlags, repeated, wholeNumber } from './flags.js';

const DEFAULT_MAX_ROWS = 1_000_000;

function instant(written: string): string {
  const parsed = parseInstant(written);
  if (parsed === null) throw new InvalidArgumentError('Give a date or time such as 2024-03-31T23:00:00Z.');
  return parsed;
}

export function addExportCommand(program: Command): void {
  const command = program
    .command('export')
    .description('make a masked case from a live database, which is only read')
    .argument('<case>', 'the new case, as <suite>/<case>')
    .requiredOption('--from <url>', 'the database to read')
    .option('--param <name=value>', "a param for the suite's export plan and the case; may be repeated", repeated)
    .option('--now <time>', "the case's clock (default: the source's)", instant)
    .option('--force', 'replace the fixtures and params of a case that exists')
    .option('--max-rows <n>', 'stop at a slice larger than this', wholeNumber(1, 10_000_000), DEFAULT_MAX_ROWS);
  addRunnerFlags(command).action(async (id: string, flags: ExportFlags) => {
    const { exportAction }: typeof import('./export-action.js') = require('./export-action.js');
    process.exitCode = await exportAction(id, flags);
  });
  addExamples(command, {
    'goldstage export billing/double-charge --from "$REPLICA_URL" --param customer=17850': "one customer's rows",
  });
}
