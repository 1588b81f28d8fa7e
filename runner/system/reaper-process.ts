import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { killProcessTree, signal } from './kill-tree.js';
import type { Leftover, ReaperOrder } from './reaper.js';

const SERVER_GRACE_MS = 3000;
const POLL_MS = 20;

const leftovers = new Map<string, Leftover>();
let partialLine = '';

function obey({ action, leftover }: ReaperOrder): void {
  const key = JSON.stringify(leftover);
  if (action === 'add') leftovers.set(key, leftover);
  else leftovers.delete(key);
}

function readOrders(text: string): void {
  const lines = (partialLine + text).split('\n');
  partialLine = lines.pop() ?? '';
  for (const line of lines) obey(JSON.parse(line));
}

/** SIGQUIT lets a postmaster end its backends and free its shared memory. */
async function stopServer(pid: number): Promise<void> {
  signal(pid, 'SIGQUIT');
  const isAlive = () => signal(pid, 0);
  for (let waited = 0; waited < SERVER_GRACE_MS && isAlive(); waited += POLL_MS) await sleep(POLL_MS);
  killProcessTree(pid);
}

function runTask(module: string, argument: string): void {
  try {
    require(module).reap(argument);
  } catch {
    // Nobody is left to tell. The next command finds what remains, and reports it.
  }
}

/** Folders go last, when nothing writes to them any more. */
async function reap(): Promise<void> {
  const all = [...leftovers.values()];
  const trees = all.filter((leftover) => leftover.kind === 'tree');
  const servers = all.filter((leftover) => leftover.kind === 'server');
  const dirs = all.filter((leftover) => leftover.kind === 'dir');
  const tasks = all.filter((leftover) => leftover.kind === 'task');
  for (const { pid } of trees) killProcessTree(pid);
  for (const { module, argument } of tasks) runTask(module, argument);
  await Promise.all(servers.map(({ pid }) => stopServer(pid)));
  for (const { path } of dirs) rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}

process.stdin.setEncoding('utf8');
process.stdin.on('data', readOrders);
process.stdin.on('error', () => {});
process.stdin.on('close', reap);
