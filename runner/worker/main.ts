import { Socket } from 'node:net';
import { describeThrown } from './describe-thrown.js';
import { isDisconnecting } from './disconnection.js';
import { installFrozenDate } from './frozen-date.js';
import { installTimerWatch } from './leftover-timers.js';
import { operations, projectRoot } from './operations.js';
import { REQUESTS, type Request, unpacker } from './protocol.js';
import { report } from './report.js';

async function answer({ operation, input }: Request): Promise<void> {
  try {
    report({ kind: 'answer', value: await operations[operation](input as never) });
  } catch (error) {
    report({ kind: 'threw', thrown: describeThrown(error, projectRoot()) });
  }
}

function crashed(what: string): (error: unknown) => void {
  return (error) => {
    if (isDisconnecting()) return;
    const { story } = describeThrown(error, projectRoot());
    report({ kind: 'fatal', setup: false, message: `${what}: ${story}` });
  };
}

installFrozenDate();
installTimerWatch();
process.on('uncaughtException', crashed('Uncaught exception'));
process.on('unhandledRejection', crashed('Unhandled rejection'));
const leave = () => process.kill(process.pid, 'SIGKILL');
new Socket({ fd: REQUESTS, readable: true, writable: false })
  .on('data', unpacker(answer))
  .on('error', leave)
  .on('close', leave);
