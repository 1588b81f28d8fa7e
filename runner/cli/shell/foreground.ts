import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';
import { killTree, own } from '../../system/reaper.js';

/** At a terminal Ctrl-C is the program's own: it cancels psql's query, and must not take the database away. */
function leaveCtrlCAlone(): () => void {
  if (!process.stdin.isTTY) return () => {};
  const ignore = () => {};
  const listeners = process.listeners('SIGINT');
  process.on('SIGINT', ignore);
  for (const listener of listeners) process.off('SIGINT', listener);
  return () => {
    for (const listener of listeners) process.on('SIGINT', listener);
    process.off('SIGINT', ignore);
  };
}

/** Gives a program this process's terminal, and resolves to its exit code as a shell would report it. */
export function runInForeground(
  [program = '', ...args]: string[],
  env: Environment,
  ending: AbortSignal,
): Promise<number> {
  const restore = leaveCtrlCAlone();
  const child = spawn(program, args, { env, stdio: 'inherit' });
  own(child);
  ending.addEventListener('abort', () => killTree(child));
  return new Promise<number>((resolve, reject) => {
    child.on('error', (error) =>
      reject(new UsageError(`Cannot start ${program}: ${error.message}. Is it installed and on the path?`)),
    );
    child.on('exit', (code, signal) => resolve(code ?? 128 + (signal ? constants.signals[signal] : 0)));
  }).finally(restore);
}
