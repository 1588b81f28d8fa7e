import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { killGroup, killProcessTree } from './kill-tree.js';

/** Something that must not outlive this process. */
export type Leftover =
  | { kind: 'tree'; pid: number }
  | { kind: 'server'; pid: number }
  | { kind: 'dir'; path: string }
  /** Stands for `require(module).reap(argument)`. */
  | { kind: 'task'; module: string; argument: string };

/** The reaper reads one of these on each line. */
export interface ReaperOrder {
  action: 'add' | 'remove';
  leftover: Leftover;
}

/** One reaper serves all engines and runs of this thread. It ends with the thread, and never keeps it alive. */
let reaperInput: Socket | undefined;

/** No handler runs after SIGKILL, so a second process waits for the end of a pipe from this one. */
function startReaper(): Socket {
  const reaper = spawn(process.execPath, [join(__dirname, 'reaper-process.js')], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    // On Windows, Node adds the variables without which no program starts, the path among them.
    env: {},
  });
  reaper.on('error', () => {});
  reaper.unref();
  const input = reaper.stdin as Socket;
  input.on('error', () => {});
  input.unref();
  return input;
}

function tellReaper(order: ReaperOrder): void {
  reaperInput ??= startReaper();
  reaperInput.write(`${JSON.stringify(order)}\n`);
}

/** Has `leftover` cleared away however this process ends. The function returned takes that back. */
export function reapLater(leftover: Leftover): () => void {
  tellReaper({ action: 'add', leftover });
  return () => tellReaper({ action: 'remove', leftover });
}

/** Ties a child to this process; what it started ends when it does. */
export function own(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  const forget = reapLater({ kind: 'tree', pid });
  child.once('exit', () => {
    killGroup(pid);
    forget();
  });
}

export function killTree(child: ChildProcess): void {
  const hasExited = child.exitCode !== null || child.signalCode !== null;
  if (child.pid !== undefined && !hasExited) killProcessTree(child.pid);
}
