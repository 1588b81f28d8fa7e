import type { JudgedMutant, Mutant } from '../../commands/mutate/mutant.js';
import { lineStartsOf, positionIn } from '../../commands/mutate/positions.js';
import type { Style } from '../../report/terminal-style.js';
import { groupBy } from '../../system/group-by.js';
import { plural } from '../../system/plural.js';
import { andMore, shorten } from '../../system/shorten.js';
import { terminalLine } from '../../system/terminal-text.js';

const MOST_CASES_NAMED = 4;
/** Characters shown on each side of a change, and at each end of a long one. */
const CONTEXT = 50;

function placeOf({ file, start }: Mutant): string {
  return terminalLine(`${file.name}:${positionIn(file, start).line}`);
}

function onOneLine(code: string): string {
  return code.replace(/\s+/g, ' ');
}

function withoutMiddle(code: string): string {
  if (code.length <= 2 * CONTEXT) return code;
  return `${code.slice(0, CONTEXT)}…${code.slice(-CONTEXT)}`;
}

/** The mutant's lines with `code` in its place. */
function inContext({ file, start, end }: Mutant, code: string): string {
  const starts = lineStartsOf(file);
  const before = onOneLine(file.text.slice(starts[positionIn(file, start).line - 1], start)).trimStart();
  const after = onOneLine(file.text.slice(end, starts[positionIn(file, end).line])).trimEnd();
  const shownBefore = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
  return shownBefore + withoutMiddle(onOneLine(code)) + shorten(after, CONTEXT);
}

function namedCases(ids: string[]): string {
  const named = ids.slice(0, MOST_CASES_NAMED).join(', ');
  return named + andMore(ids.length - MOST_CASES_NAMED);
}

export function survivorParagraphs(survivors: JudgedMutant[], style: Style): string[] {
  return survivors.map(({ mutant, reachedBy }) => {
    const { file, start, end, replacement, kind, routine } = mutant;
    const what = routine === null ? kind : `${kind} in ${routine}`;
    return [
      `${style.bad('SURVIVED')} ${placeOf(mutant)}  ${terminalLine(what)}`,
      style.removed(`  - ${inContext(mutant, file.text.slice(start, end))}`),
      style.added(`  + ${inContext(mutant, replacement)}`),
      style.faint(`  reached, and not noticed, by ${namedCases(reachedBy)}`),
    ].join('\n');
  });
}

export function unreachedParagraphs(unreached: JudgedMutant[], style: Style): string[] {
  if (unreached.length === 0) return [];
  const byLine = groupBy(unreached, ({ mutant }) => placeOf(mutant));
  const lines = Array.from(byLine, ([place, mutants]) => `  ${place}  ${plural(mutants.length, 'mutant')}`);
  return [[style.strong('No case reaches:'), ...lines].join('\n')];
}
