import type { ProgressEvent } from '../../commands/base/control.js';
import { type ShrinkEvent, shrinkFixtures } from '../../commands/shrink/shrink-fixtures.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RunnerFlags } from '../shared/flags.js';
import { eventPrinter, withProgressLine } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { shrunkText } from './text.js';

export interface ShrinkFlags extends RunnerFlags {
  inPlace?: boolean;
  against?: string;
}

export async function shrinkAction(filter: string, flags: ShrinkFlags): Promise<number> {
  const runner = runnerOptions(flags);
  const { environment } = runner.project;
  const cwd = process.cwd();
  const against = flags.against === undefined ? null : { name: flags.against, cwd };
  const options = { runner, filter, cwd, inPlace: flags.inPlace ?? false, against };

  const describeStop = ({ result }: Exclude<ShrinkEvent, ProgressEvent>) => shrunkText(result, 'stopped', environment);
  const result = await withProgressLine((signal, line) =>
    shrinkFixtures(options, { signal, onEvent: eventPrinter(line, describeStop) }),
  );
  process.stdout.write(shrunkText(result, 'finished', environment));
  return ExitCode.Success;
}
