import { currentEnvironment } from '../../api/current-project.js';
import { type Style, terminalStyle } from '../../report/terminal-style.js';

export function printLines(...lines: string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function outputStyle(): Style {
  return terminalStyle(process.stdout, currentEnvironment());
}
