import type { Cause } from '../../commands/flaky/experiments.js';
import type { FlakinessSurvey } from '../../commands/flaky/survey-flakiness.js';
import { idLines } from '../../report/terminal-failures.js';
import type { Style } from '../../report/terminal-style.js';
import { warningLines } from '../../report/terminal-summary.js';
import { unexaminedParagraphs } from '../../report/unexamined.js';
import { groupBy } from '../../system/group-by.js';
import { plural } from '../../system/plural.js';
import { indented, terminalLine } from '../../system/terminal-text.js';

const DIFF_LINES = 6;

const ADD_ORDER =
  'Give the query behind this stage an ORDER BY that leaves no ties, inside string_agg and its kin too.';
const CURES: Record<Cause, string> = {
  'row order': `${ADD_ORDER} If the order does not matter, set ordered: false in compare.`,
  'query plan': `${ADD_ORDER} For a sum of floats, set a tolerance in compare.`,
  'case order':
    'Something keeps state between cases, such as a cache in a module. Clear it in setup, or set freshProcess: true.',
  isolation: "It sees that one transaction holds the whole case. Set isolation: 'database' in the suite.",
  clock: "Set now in case.json or in the suite. A command also needs clock: 'frozen' in its run.",
  chance: 'Seed what is random, or have compare relabel, omit or scrub the tokens and durations that differ.',
};

/** Shows the first of some cases that share a stage and a cause, and names the others. */
function groupParagraphs([first, ...others]: FlakinessSurvey['flaky'], style: Style): string[] {
  if (!first) return [];
  const { id, stage, cause, how, diff } = first;
  const culprit = cause === 'clock' ? 'the clock' : cause;
  const title = `${terminalLine(stage)} depends on ${culprit}`;
  const excerpt = diff.split('\n', DIFF_LINES).join('\n');
  const explanation = `It changes ${how}:\n${indented(excerpt)}\n${CURES[cause]}`;
  const lines = [
    `${style.bad('FLAKY')} ${style.strong(terminalLine(id))}  ${title}`,
    style.plain(indented(explanation)),
  ];
  if (others.length > 0) {
    lines.push(`  Likewise in ${plural(others.length, 'more case')}:`, ...idLines(others).map(style.faint));
  }
  return [lines.join('\n')];
}

function countsLine({ flaky, errors, total }: FlakinessSurvey, style: Style): string {
  const counts = [`${plural(total - flaky.length - errors.length, 'case')} sound`];
  if (flaky.length > 0) counts.push(style.bad(`${flaky.length} flaky`));
  if (errors.length > 0) counts.push(style.warning(`${errors.length} could not be examined`));
  return counts.join(', ');
}

/** What `flaky` prints. */
export function flakyText(survey: FlakinessSurvey, style: Style): string {
  const groups = groupBy(survey.flaky, ({ id, stage, cause }) => {
    const [suite] = id.split('/');
    return JSON.stringify([suite, stage, cause]);
  });
  const paragraphs = [
    ...[...groups.values()].flatMap((group) => groupParagraphs(group, style)),
    ...unexaminedParagraphs(survey.errors, style),
    [...warningLines(survey.warned, style), countsLine(survey, style)].join('\n'),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}
