import type { Style } from '../../report/terminal-style.js';
import { plural } from '../../system/plural.js';
import { andMore } from '../../system/shorten.js';
import { terminalLine } from '../../system/terminal-text.js';

export function savedLine([first, ...others]: string[], style: Style): string {
  return style.faint(terminalLine(`changed: ${first}${andMore(others.length)}`));
}

export function waitingLine(failing: number, style: Style): string {
  const offer = (key: string, meaning: string) => `${style.strong(key)} ${meaning}`;
  const always = [offer('a', 'rerun all'), offer('q', 'quit')];
  if (failing === 0) return ['Watching.', ...always].join('   ');
  const state = style.bad(`Watching; ${plural(failing, 'case')} not passing.`);
  return [state, offer('u', 'update them'), offer('f', 'rerun them'), ...always].join('   ');
}
