import type { ProgressEvent } from '../../commands/base/control.js';
import { type ExportEvent, type ExportResult, exportAndTry } from '../../commands/export/export-and-try.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RunnerFlags } from '../shared/flags.js';
import { eventPrinter, withProgressLine } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { readParams, type SourceFlags } from '../shared/source-flags.js';
import { describeFilesLeft, describeSlice, describeTrial } from './text.js';

export interface ExportFlags extends RunnerFlags, SourceFlags {
  force?: boolean;
  each?: string;
}

const EXIT_CODES: Record<ExportResult['outcome'], number> = {
  sound: ExitCode.Success,
  'changed by masking': ExitCode.Failure,
  'does not finish': ExitCode.CaseError,
};

function describeEvent(event: Exclude<ExportEvent, ProgressEvent>): string {
  if (event.kind === 'files left') return describeFilesLeft(event);
  return describeSlice(event.testCase, event.tables, event.warnings);
}

export async function exportAction(id: string, flags: ExportFlags): Promise<number> {
  const { from, now = null, force = false, maxRows, param = [] } = flags;
  const options = { runner: runnerOptions(flags), id, from, params: readParams(param), now, force, maxRows };
  const result = await withProgressLine((signal, line) =>
    exportAndTry(options, { signal, onEvent: eventPrinter(line, describeEvent) }),
  );
  process.stdout.write(describeTrial(result.testCase, result));
  return EXIT_CODES[result.outcome];
}
