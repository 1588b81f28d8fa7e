import { type Command, Option } from 'commander';
import { ENGINES } from '../../commands/base/engine-choice.js';
import { addExamples, addRootFlag, repeated, repeatedPath, wholeNumber } from '../shared/flags.js';
import { addSourceFlags } from '../shared/source-flags.js';
import type { AdoptFlags } from './action.js';

const DEFAULT_MAX_ROWS = 200_000;

export function addAdoptCommand(program: Command): void {
  const sql = new Option('--sql <sql>', 'the algorithm, as SQL in which :name is a param');
  const engine = new Option('--engine <engine>', "this machine's PostgreSQL, or PGlite; also GOLDSTAGE_ENGINE");
  const command = program
    .command('adopt')
    .description('make a suite and its first blessed case from an algorithm and a live database, which is only read')
    .argument('<suite>', "the new suite's name")
    .addOption(sql.conflicts('command'))
    .option('--command <command>', 'the algorithm, as a shell command that connects to DATABASE_URL')
    .requiredOption('--take <rows>', "the rows to start from, as 'TABLE [where CONDITION]'; may be repeated", repeated);
  addSourceFlags(command, DEFAULT_MAX_ROWS)
    .option('--schema <path>', "the schema's file or migrations (default: a dump of the source's)", repeatedPath)
    .option('--keep <table.column>', 'leave a column unmasked; may be repeated', repeated)
    .option('--allow <host:port>', 'an address that the algorithm may connect to; may be repeated', repeated)
    .option('--unfenced', 'run the algorithm even where it cannot be kept from the network')
    .addOption(engine.choices(ENGINES))
    .option('--timeout <ms>', 'the time limit of each run; 0 is none', wholeNumber(0, 2 ** 31 - 1));
  addRootFlag(command).action(async (suite: string, flags: AdoptFlags) => {
    const { adoptAction }: typeof import('./action.js') = require('./action.js');
    process.exitCode = await adoptAction(suite, flags);
  });
  addExamples(command, {
    "goldstage adopt billing --from $URL --sql 'call bill(:id)' --take 'customers where id = :id' --param id=7":
      'a stored procedure, on one customer',
  });
}
