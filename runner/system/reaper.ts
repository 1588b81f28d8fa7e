import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { killGroup, killProcessTree } from './kill-tree.js';

/** Something that must not outlive this process. */
export type Remains = { tree: number } | { server: number } | { dir: string };

let pipe: Socket | undefined;

/** No handler runs after SIGKILL, so a second process waits for the end of a pipe from this one. */
function startReaper(): Socket {
  const reaper = spawn(process.execPath, [join(__dirname, 'reaper-process.js')], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot },
  });
  reaper.on('error', () => {}).unref();
  return (reaper.stdin as Socket).on('error', () => {}).unref();
}

/** Has `remains` cleared away however this process ends. The function returned takes that back. */
export function reapLater(remains: Remains): () => void {
  pipe ??= startReaper();
  pipe.write(`+${JSON.stringify(remains)}\n`);
  return () => pipe?.write(`-${JSON.stringify(remains)}\n`);
}

/** Ties a child to this process; what it started ends when it does. */
export function own(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  const forget = reapLater({ tree: pid });
  child.once('exit', () => {
    killGroup(pid);
    forget();
  });
}

export function killTree(child: ChildProcess): void {
  if (child.pid !== undefined && child.exitCode === null && child.signalCode === null) killProcessTree(child.pid);
}
