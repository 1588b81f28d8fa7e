import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { killProcessTree, signal } from './kill-tree.js';
import type { Remains } from './reaper.js';

const SERVER_GRACE_MS = 3000;
const listed = new Set<string>();
let unfinished = '';

/** SIGQUIT lets a postmaster end its backends and free its shared memory. */
async function stopServer(pid: number): Promise<void> {
  signal(pid, 'SIGQUIT');
  for (let waited = 0; waited < SERVER_GRACE_MS && signal(pid, 0); waited += 20) await sleep(20);
  killProcessTree(pid);
}

async function reap(): Promise<void> {
  const all = [...listed].map((line) => JSON.parse(line) as Remains);
  for (const remains of all) if ('tree' in remains) killProcessTree(remains.tree);
  await Promise.all(all.map((remains) => 'server' in remains && stopServer(remains.server)));
  for (const remains of all) if ('dir' in remains) rmSync(remains.dir, { recursive: true, force: true, maxRetries: 5 });
}

process.stdin.setEncoding('utf8').on('data', (text: string) => {
  const lines = (unfinished + text).split('\n');
  unfinished = lines.pop() ?? '';
  for (const line of lines) listed[line[0] === '+' ? 'add' : 'delete'](line.slice(1));
});
process.stdin.on('error', () => {}).on('close', reap);
