import type { Painter } from '../judge/describe-diff.js';
import type { Environment } from '../model/project.js';
import { terminalText } from '../system/terminal-text.js';

/** Each of these escapes the text that it is given, so painted text must not be painted again. */
export type Style = Painter & Record<'good' | 'bad' | 'warning' | 'strong', (text: string) => string>;

function wantsColour(stream: { isTTY?: boolean }, environment: Environment): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = environment;
  if (NO_COLOR) return false;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return stream.isTTY === true && TERM !== 'dumb';
}

function loadChalk() {
  const { Chalk }: typeof import('chalk') = require('chalk');
  return new Chalk({ level: 1 });
}

export function terminalStyle(stream: { isTTY?: boolean }, environment: Environment): Style {
  const chalk = wantsColour(stream, environment) ? loadChalk() : null;
  const paint = (colour: 'red' | 'green' | 'yellow' | 'dim' | 'bold') => (text: string) =>
    chalk ? chalk[colour](terminalText(text)) : terminalText(text);
  return {
    plain: terminalText,
    removed: paint('red'),
    added: paint('green'),
    faint: paint('dim'),
    good: paint('green'),
    bad: paint('red'),
    warning: paint('yellow'),
    strong: paint('bold'),
  };
}
