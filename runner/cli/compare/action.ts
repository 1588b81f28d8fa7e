import { type CompareEvent, compareRevisions } from '../../commands/compare/compare-revisions.js';
import type { SliceRequest } from '../../commands/export/slices/open-slices.js';
import { exitCodeOf } from '../../model/report.js';
import { UsageError } from '../../system/errors.js';
import { describeFilesLeft } from '../export/text.js';
import type { RunFlags } from '../run/command.js';
import { showRun } from '../run/show-run.js';
import { removeOldReports } from '../shared/old-reports.js';
import { type ProgressLine, withProgressLine } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { printLines } from '../shared/standard-output.js';
import { savedLines } from './text.js';

export interface CompareFlags extends RunFlags {
  against: string;
  from?: string;
  each?: string;
  maxRows: number;
  save?: boolean;
}

function sliceRequestOf({ from, each, maxRows }: CompareFlags): SliceRequest | null {
  if (from !== undefined && each !== undefined) return { from, each, maxRows, now: null };
  if (from === undefined && each === undefined) return null;
  throw new UsageError('--from and --each go together: the database, and the query that lists its slices.');
}

export async function compareAction(filters: string[], flags: CompareFlags): Promise<number> {
  removeOldReports(process.argv.slice(2));
  const runner = runnerOptions(flags);
  const cwd = process.cwd();
  const options = {
    runner,
    against: { name: flags.against, cwd },
    request: { filters, tags: flags.tag, shard: flags.shard, cwd },
    slices: sliceRequestOf(flags),
    bail: flags.bail ?? false,
    save: flags.save ?? false,
  };
  const showAsRun = showRun(runner.project, filters, flags, { withoutAdvice: options.save });

  function show(event: CompareEvent, line: ProgressLine): void {
    if (event.kind === 'progress') {
      line.show(event.message);
      return;
    }
    if (event.kind !== 'case') line.clear();
    if (event.kind === 'files left') process.stdout.write(describeFilesLeft(event));
    else if (event.kind === 'saved') printLines(...savedLines(event, flags.against));
    else showAsRun(event);
  }

  const report = await withProgressLine((signal, line) =>
    compareRevisions(options, { signal, onEvent: (event) => show(event, line) }),
  );
  return exitCodeOf(report);
}
