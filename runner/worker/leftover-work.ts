import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { hasTimerDueWithin } from './leftover-timers.js';
import { waitUntil } from './wait-until.js';

const LEFTOVER_LIMIT_MS = 1000;
/** Node's names for what ends by itself: requests to the system, and child processes. Open sockets may stay. */
const PASSING_RESOURCE = /Req|ConnectWrap|WriteWrap|ProcessWrap|Immediate/;
const CHILD_PROCESS = /ProcessWrap/;

/** Requests by `fetch` that have no answer yet. */
const fetches = new Set<unknown>();
/** How much was under way when the algorithm started, such as a service that `setup` keeps. */
let workBefore = Number.POSITIVE_INFINITY;

function requestIn(message: unknown): unknown {
  return (message as { request: unknown }).request;
}

subscribe('undici:request:create', (message) => fetches.add(requestIn(message)));
for (const ending of ['undici:request:headers', 'undici:request:error']) {
  subscribe(ending, (message) => fetches.delete(requestIn(message)));
}

/** Children that have exited, and whose callbacks wait for the last of their output. */
const closingChildren = new Set<ChildProcess>();

subscribe('child_process', (message) => {
  const child = (message as { process: ChildProcess }).process;
  child.once('exit', () => closingChildren.add(child));
  child.once('close', () => closingChildren.delete(child));
});

function countResources(kinds: RegExp): number {
  return process.getActiveResourcesInfo().filter((name) => kinds.test(name)).length;
}

function countWork(): number {
  return countResources(PASSING_RESOURCE) + fetches.size + closingChildren.size;
}

export function noteAlgorithmStarts(): void {
  // Whatever else is under way ends soon, and would then leave room for the algorithm's work to go unseen.
  workBefore = countResources(CHILD_PROCESS) + fetches.size;
}

/** Whether something that the algorithm started, and did not wait for, may yet fail. */
export function hasLeftoverWork(): boolean {
  return countWork() > workBefore || hasTimerDueWithin(LEFTOVER_LIMIT_MS);
}

/** Gives that work a while to end. A failure on the way ends the case, as any uncaught exception does. */
export async function finishLeftoverWork(): Promise<void> {
  await waitUntil(() => !hasLeftoverWork(), LEFTOVER_LIMIT_MS);
}
