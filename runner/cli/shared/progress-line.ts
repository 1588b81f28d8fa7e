import type { Control, ProgressEvent } from '../../commands/base/control.js';
import { CLEAR_LINE, terminalLine } from '../../system/terminal-text.js';
import { interruptible } from './interruptible.js';

const LOG_INTERVAL_MS = 5000;

export interface ProgressLine {
  show(message: string): void;
  /** Call it before printing anything else. */
  clear(): void;
}

function onTerminal(): ProgressLine {
  return {
    show(message) {
      const width = (process.stderr.columns || 80) - 2;
      process.stderr.write(`${CLEAR_LINE}${terminalLine(message).slice(0, width)}…`);
    },
    clear: () => process.stderr.write(CLEAR_LINE),
  };
}

function inLog(): ProgressLine {
  let last = { step: '', at: 0 };
  return {
    show(message) {
      const [step = ''] = message.split(':');
      const isDue = step !== last.step || Date.now() - last.at > LOG_INTERVAL_MS;
      if (!isDue) return;
      process.stderr.write(`${terminalLine(message)}…\n`);
      last = { step, at: Date.now() };
    },
    clear() {},
  };
}

/** Runs an interruptible command under a line that rewrites itself on a terminal; in a log, a line for each step. */
export function withProgressLine<T>(command: (signal: AbortSignal, line: ProgressLine) => Promise<T>): Promise<T> {
  const line = process.stderr.isTTY ? onTerminal() : inLog();
  return interruptible((signal) => command(signal, line).finally(line.clear));
}

/** Likewise, for a command whose only events are its progress. */
export function showingProgress<T>(command: (control: Control<ProgressEvent>) => Promise<T>): Promise<T> {
  return withProgressLine((signal, line) => command({ signal, onEvent: ({ message }) => line.show(message) }));
}

const isProgress = (event: object): event is ProgressEvent => 'kind' in event && event.kind === 'progress';

/** Shows progress on the line, and prints any other event as `describe` spells it. */
export function eventPrinter<Event extends object>(
  line: ProgressLine,
  describe: (event: Event) => string,
): (event: ProgressEvent | Event) => void {
  return (event) => {
    if (isProgress(event)) {
      line.show(event.message);
      return;
    }
    line.clear();
    process.stdout.write(describe(event));
  };
}
