import { plural } from './plural.js';
import type { Style } from './terminal-style.js';
import { terminalLine } from './terminal-text.js';

export function savedLine([first, ...others]: string[], style: Style): string {
  return style.faint(terminalLine(`changed: ${first}${others.length > 0 ? ` and ${others.length} more` : ''}`));
}

/** `failing` counts the cases that did not pass when they last ran, in this round or an earlier one. */
export function waitingLine(failing: number, style: Style): string {
  const keys = { ...(failing > 0 && { u: 'update them', f: 'rerun them' }), a: 'rerun all', q: 'quit' };
  const offers = Object.entries(keys).map(([key, meaning]) => `${style.strong(key)} ${meaning}`);
  return [failing > 0 ? style.bad(`Watching; ${plural(failing, 'case')} not passing.`) : 'Watching.', ...offers].join(
    '   ',
  );
}
