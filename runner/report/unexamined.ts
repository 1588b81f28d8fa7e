import type { Unexamined } from '../model/unexamined.js';
import { groupBy } from '../system/group-by.js';
import { andMore } from '../system/shorten.js';
import { indented, terminalLine } from '../system/terminal-text.js';
import type { Style } from './terminal-style.js';

/** A paragraph for each cause. */
export function unexaminedParagraphs(errors: Unexamined[], style: Style): string[] {
  return Array.from(
    groupBy(errors, ({ message }) => message),
    ([message, [first, ...others]]) => {
      const who = `${first?.id}${andMore(others.length)}`;
      return `${style.warning('ERROR')} ${terminalLine(who)}\n${style.plain(indented(message))}`;
    },
  );
}
