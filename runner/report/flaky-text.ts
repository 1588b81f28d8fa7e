import type { Cause } from '../curate/flaky/experiments.js';
import type { Flakiness } from '../curate/flaky/find-flaky.js';
import { groupBy } from '../system/group-by.js';
import { plural } from './plural.js';
import { idLines } from './terminal-failures.js';
import type { Style } from './terminal-style.js';
import { indented, terminalLine } from './terminal-text.js';
import { unexaminedParagraphs } from './unexamined.js';

const DIFF_LINES = 6;

const ADD_ORDER =
  'Give the query behind this stage an ORDER BY that leaves no ties, inside string_agg and its kin too.';
const CURES: Record<Cause, string> = {
  'row order': `${ADD_ORDER} If the order does not matter, set ordered: false in compare.`,
  'query plan': `${ADD_ORDER} For a sum of floats, set a tolerance in compare.`,
  'case order':
    'Something keeps state between cases, such as a cache in a module. Clear it in setup, or set freshProcess: true.',
  isolation: "It sees that one transaction holds the whole case. Set isolation: 'database' in the suite.",
  clock: 'Set now in case.json or in the suite. A command must take its time from GOLDSTAGE_NOW or from the database.',
  chance: 'Seed what is random, or have compare relabel, omit or scrub the tokens and durations that differ.',
};

/** What `flaky` prints: the cases that share a stage and a cause stand together. */
export function flakyText({ flaky, errors }: Flakiness, total: number, style: Style): string {
  const groups = groupBy(flaky, ({ id, stage, cause }) => JSON.stringify([id.split('/', 1), stage, cause]));
  const paragraphs = [...groups.values()].flatMap(([first, ...others]) => {
    if (!first) return [];
    const { id, stage, cause, how, diff } = first;
    const title = `${terminalLine(stage)} depends on ${cause === 'clock' ? 'the clock' : cause}`;
    const lines = [
      `${style.bad('FLAKY')} ${style.strong(terminalLine(id))}  ${title}`,
      style.plain(
        indented(`It changes ${how}:\n${indented(diff.split('\n', DIFF_LINES).join('\n'))}\n${CURES[cause]}`),
      ),
      ...(others.length > 0
        ? [`  Likewise in ${plural(others.length, 'more case')}:`, ...idLines(others).map(style.faint)]
        : []),
    ];
    return lines.join('\n');
  });
  const counts = [
    `${plural(total - flaky.length - errors.length, 'case')} sound`,
    flaky.length > 0 && style.bad(`${flaky.length} flaky`),
    errors.length > 0 && style.warning(`${errors.length} could not be examined`),
  ];
  return `${[...paragraphs, ...unexaminedParagraphs(errors, style), counts.filter(Boolean).join(', ')].join('\n\n')}\n`;
}
