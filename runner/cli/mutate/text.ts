import type { JudgedMutant, MutantVerdict } from '../../commands/mutate/mutant.js';
import { scoreOf } from '../../commands/mutate/score.js';
import type { MutationSurvey } from '../../commands/mutate/survey-mutants.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { Style } from '../../report/terminal-style.js';
import { unexaminedParagraphs } from '../../report/unexamined.js';
import { groupBy } from '../../system/group-by.js';
import { plural } from '../../system/plural.js';
import { indented, terminalLine } from '../../system/terminal-text.js';
import { survivorParagraphs, unreachedParagraphs } from './survivor-text.js';

interface ScoreRow {
  label: string;
  mutants: JudgedMutant[];
}

function withStatus(mutants: JudgedMutant[], status: MutantVerdict['status']): JudgedMutant[] {
  return mutants.filter(({ verdict }) => verdict.status === status);
}

/** Rounded down, so that it never looks as if a limit were met. */
function percentText(percent: number | null): string {
  return percent === null ? '-' : `${(Math.floor(percent * 10) / 10).toFixed(1)}%`;
}

function unsteadyParagraphs(unsteady: Unexamined[], style: Style): string[] {
  return Array.from(
    groupBy(unsteady, ({ message }) => message),
    ([message, cases]) => {
      const ids = terminalLine(cases.map(({ id }) => id).join(', '));
      const heading = `${style.warning('LEFT OUT')} ${ids}: an unsteady case would catch every mutant`;
      return `${heading}\n${style.plain(indented(message))}`;
    },
  );
}

function scoreRows(mutants: JudgedMutant[]): ScoreRow[] {
  const rows: ScoreRow[] = [];
  for (const [file, ofFile] of groupBy(mutants, ({ mutant }) => mutant.file.name)) {
    rows.push({ label: terminalLine(file), mutants: ofFile });
    for (const [routine, ofRoutine] of groupBy(ofFile, ({ mutant }) => mutant.routine ?? '')) {
      if (routine !== '') rows.push({ label: `  ${terminalLine(routine)}`, mutants: ofRoutine });
    }
  }
  return rows;
}

function scoreTable(mutants: JudgedMutant[], style: Style): string {
  const rows = scoreRows(mutants);
  const width = rows.reduce((most, { label }) => Math.max(most, label.length), 0);
  const lines = rows.map((row) => {
    const { caught, scored, percent } = scoreOf(row.mutants);
    return `  ${row.label.padEnd(width)}  ${percentText(percent).padStart(6)}  ${caught} of ${scored}`;
  });
  return [style.strong('Caught:'), ...lines].join('\n');
}

function summaryLine(mutants: JudgedMutant[]): string {
  const { caught, scored, percent } = scoreOf(mutants);
  const counts = [`${caught} of ${plural(scored, 'mutant')} caught (${percentText(percent)})`];
  const addCount = (status: MutantVerdict['status'], words: string) => {
    const count = withStatus(mutants, status).length;
    if (count > 0) counts.push(`${count} ${words}`);
  };
  addCount('Survived', 'survived');
  addCount('NoCoverage', 'not reached');
  addCount('CompileError', 'more did not compile');
  return `${counts.join(', ')}.`;
}

function findings(mutants: JudgedMutant[], style: Style): string[] {
  if (mutants.length === 0) return ['Found nothing to mutate.'];
  const { caught, scored } = scoreOf(mutants);
  const lastLines = [summaryLine(mutants)];
  if (caught < scored) lastLines.push('To catch one, add a case whose output the change would alter, and bless it.');
  return [
    ...survivorParagraphs(withStatus(mutants, 'Survived'), style),
    ...unreachedParagraphs(withStatus(mutants, 'NoCoverage'), style),
    scoreTable(mutants, style),
    lastLines.join('\n'),
  ];
}

/** What `mutate` prints. */
export function mutationText({ mutants, unsteady, warnings }: MutationSurvey, style: Style): string {
  const paragraphs = [
    ...unsteadyParagraphs(unsteady, style),
    ...warnings.map((warning) => `${style.warning('WARNING')} ${style.plain(warning)}`),
    ...findings(mutants, style),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

/** What it prints when it has no case to try a mutant on. */
export function unscoredText({ failing, unsteady }: MutationSurvey, style: Style): string {
  const cause = failing.length > 0 ? 'every case must pass to begin with' : 'no case is steady';
  const paragraphs = [
    ...unexaminedParagraphs(failing, style),
    ...unsteadyParagraphs(unsteady, style),
    `No mutant was tried: ${cause}. Mend or bless these cases, or leave them out with a filter.`,
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

export function shortfallText(minScore: number, style: Style): string {
  return `${style.bad(`The score is below --min-score ${minScore}.`)}\n`;
}
