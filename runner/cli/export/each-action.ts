import { type Choice, type ChosenSlice, chooseSlices } from '../../commands/choose/choose-slices.js';
import { MaskingChangesOutcome } from '../../commands/export/slices/check-masking.js';
import { unexaminedParagraphs } from '../../report/unexamined.js';
import { UsageError } from '../../system/errors.js';
import { plural } from '../../system/plural.js';
import { terminalLine, terminalText } from '../../system/terminal-text.js';
import { ExitCode } from '../shared/exit-code.js';
import { eventPrinter, withProgressLine } from '../shared/progress-line.js';
import { runnerOptions } from '../shared/runner-options.js';
import { outputStyle, printLines } from '../shared/standard-output.js';
import type { ExportFlags } from './action.js';
import { describeFilesLeft } from './text.js';

const PLACES_NAMED = 4;

function placeList(places: string[]): string {
  const distinct = [...new Set(places)];
  const more = distinct.length > PLACES_NAMED ? ['…'] : [];
  return [...distinct.slice(0, PLACES_NAMED), ...more].join(', ');
}

function linesOfChosen({ id, rows, gains: { reaches, catches, others } }: ChosenSlice): string[] {
  const lines = [`Wrote cases/${id} with ${plural(rows, 'row')}.`];
  if (reaches.length > 0) lines.push(`  reaches ${placeList(reaches)}`);
  if (catches.length > 0) lines.push(`  catches ${plural(catches.length, 'mutant')}: ${placeList(catches)}`);
  if (lines.length === 1 && others > 0)
    lines.push('  sends a statement, dumps a stage or takes an arm of CASE that is new');
  return lines;
}

function linesOfChoice({ tried, chosen, errors, warnings }: Choice): string[] {
  const details = [...chosen.flatMap(linesOfChosen), ...warnings.map((warning) => `warning: ${warning}`)];
  const ending =
    chosen.length > 0 ? `${chosen.length} kept. Read them, and bless them with --update.` : 'none adds anything.';
  return [
    ...details.map(terminalLine),
    ...unexaminedParagraphs(errors, outputStyle()),
    `${plural(tried, 'slice')} tried; ${ending}`,
  ];
}

export async function exportEachAction(suite: string, each: string, flags: ExportFlags): Promise<number> {
  const { from, now = null, maxRows } = flags;
  if (flags.param || flags.force)
    throw new UsageError('--each gives the params and makes new cases: leave out --param and --force.');
  const options = { runner: runnerOptions(flags), suite, from, each, now, maxRows };
  try {
    const choice = await withProgressLine((signal, line) =>
      chooseSlices(options, { signal, onEvent: eventPrinter(line, describeFilesLeft) }),
    );
    printLines(...linesOfChoice(choice));
    return choice.errors.length > 0 ? ExitCode.CaseError : ExitCode.Success;
  } catch (error) {
    if (!(error instanceof MaskingChangesOutcome)) throw error;
    printLines(terminalText(error.message));
    return ExitCode.Failure;
  }
}
