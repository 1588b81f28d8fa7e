import { terminalLine } from '../report/terminal-text.js';

const LOG_INTERVAL_MS = 5000;

/** One line that rewrites itself on a terminal; in a log, a line for each step. The empty message clears it. */
export function progressLine(): (message: string) => void {
  let last = { step: '', at: 0 };
  return (message) => {
    const step = message.replace(/:.*/, '');
    const line = terminalLine(message);
    if (process.stderr.isTTY)
      process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 2)}${message && '…'}`);
    else if (message && (step !== last.step || Date.now() - last.at > LOG_INTERVAL_MS)) {
      process.stderr.write(`${line}…\n`);
      last = { step, at: Date.now() };
    }
  };
}
