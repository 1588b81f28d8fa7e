import type { Unexamined } from '../curate/survey.js';
import { groupBy } from '../system/group-by.js';
import type { Style } from './terminal-style.js';
import { indented, terminalLine } from './terminal-text.js';

/** A paragraph for each cause. */
export function unexaminedParagraphs(errors: Unexamined[], style: Style): string[] {
  return Array.from(
    groupBy(errors, ({ message }) => message),
    ([message, [first, ...others]]) => {
      const who = `${first?.id}${others.length > 0 ? ` and ${others.length} more` : ''}`;
      return `${style.warning('ERROR')} ${terminalLine(who)}\n${style.plain(indented(message))}`;
    },
  );
}
