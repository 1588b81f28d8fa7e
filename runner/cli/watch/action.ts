import type { RunEvent } from '../../commands/run/run-project.js';
import { type WatchOptions, watchProject } from '../../commands/watch/watch-project.js';
import type { WatchEvent, WatchOrder } from '../../commands/watch/watcher.js';
import { ExitCode } from '../shared/exit-code.js';
import { interruptible } from '../shared/interruptible.js';
import { readAnswers, type UserAnswers } from '../shared/read-answers.js';
import { outputStyle, printLines } from '../shared/standard-output.js';
import { savedLine, waitingLine } from './text.js';

const CLEAR_SCREEN = '\x1b[H\x1b[2J';

const KEYS = new Map<string, WatchOrder | 'quit'>([
  ['a', 'rerun all'],
  ['f', 'rerun failed'],
  ['u', 'update failed'],
  ['q', 'quit'],
]);

async function* ordersFrom(answers: UserAnswers): WatchOptions['orders'] {
  for (let key = await answers.next(); key !== null; key = await answers.next()) {
    const order = KEYS.get(key);
    if (order) yield order;
  }
  // The end of a pipe only means that nobody is typing.
  const pipeEnded = !process.stdin.isTTY && process.stdin.readableEnded;
  if (!pipeEnded) yield 'quit';
}

export async function watchAction(
  options: Omit<WatchOptions, 'orders'>,
  onRunEvent: (event: RunEvent) => void,
): Promise<number> {
  const style = outputStyle();

  function onEvent(event: WatchEvent): void {
    switch (event.kind) {
      case 'round':
        if (process.stdout.isTTY) process.stdout.write(CLEAR_SCREEN);
        if (event.saved.length > 0) printLines(savedLine(event.saved, style));
        break;
      case 'waiting':
        printLines('', waitingLine(event.failing, style));
        break;
      case 'refused':
        printLines(`${style.bad('error:')} ${style.plain(event.message)}`, '', waitingLine(0, style));
        break;
      default:
        onRunEvent(event);
    }
  }

  const answers = readAnswers(process.stdin);
  try {
    await interruptible((signal) => watchProject({ ...options, orders: ordersFrom(answers) }, { signal, onEvent }));
    return ExitCode.Success;
  } finally {
    answers.close();
  }
}
