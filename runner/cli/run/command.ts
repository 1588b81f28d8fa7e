import { type Command, InvalidArgumentError, Option } from 'commander';
import type { RunRequest } from '../../commands/run/plan-run.js';
import {
  addExamples,
  addReportFlags,
  addRunnerFlags,
  addSelection,
  type ReportFlags,
  type RunnerFlags,
} from '../shared/flags.js';

export interface RunFlags extends RunnerFlags, ReportFlags {
  update?: boolean;
  updateStages?: boolean;
  tag?: string[];
  failed?: boolean;
  shard?: RunRequest['shard'];
  list?: boolean;
  bail?: boolean;
  verbose?: boolean;
  watch?: boolean;
  inspect?: boolean;
}

export function parseShard(written: string): RunRequest['shard'] {
  const [index = 0, count = 0] = /^(\d{1,6})\/(\d{1,6})$/.exec(written)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError("Give this shard's number, from 1, and the number of shards, such as 2/4.");
}

export function addRunCommand(program: Command): void {
  const stagesOnly = new Option('--update-stages', 'bless expected/ only, and only where the result still matches');
  const watch = new Option('-w, --watch', 'stay, and rerun the cases that each saved file can affect');
  const command = addSelection(program.command('run', { isDefault: true }))
    .description('run cases and compare them with their golden files (the default command)')
    .option('-u, --update', 'bless: write what differs or is missing, and remove what is stale')
    .addOption(stagesOnly.conflicts('update'))
    .option('--failed', 'only cases that did not pass when they last ran')
    .option('--shard <i/n>', 'only the i-th of n equal shares', parseShard)
    .option('--list', 'print the selected ids, and run nothing')
    .option('--bail', 'stop at the first case that does not pass')
    .addOption(watch.conflicts(['update', 'updateStages', 'list']))
    .option('--inspect', "wait for a debugger before the algorithm's JavaScript runs, with no time limit")
    .option('--verbose', 'show every case, with its timings')
    .action(async (filters: string[], flags: RunFlags) => {
      const { runAction }: typeof import('./action.js') = require('./action.js');
      const commands = program.commands.map((each) => each.name());
      process.exitCode = await runAction(filters, flags, commands);
    });
  addExamples(addReportFlags(addRunnerFlags(command)), {
    'goldstage warehouse --bail': 'run one suite, up to its first failure',
    'goldstage --update warehouse/oversold': "accept one case's new output",
    'goldstage --shard 2/4 --json shard-2.json': 'run a quarter of the cases in CI',
  });
  const flagsOfRun = () => {
    const help = command.createHelp();
    help.prepareContext({ helpWidth: process.stdout.columns });
    const width = help.longestOptionTermLength(command, help);
    const lines = command.options.map((flag) => help.formatItem(flag.flags, width, flag.description, help));
    return ['', 'Options of run:', ...lines].join('\n');
  };
  addExamples(program.addHelpText('after', flagsOfRun), {
    goldstage: 'run every case',
    'goldstage --update warehouse/oversold': "accept one case's new output",
    'goldstage help export': 'show the flags of a command',
  });
}
