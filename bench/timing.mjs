import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The peak resident size, in MB, of a process and the Node processes under it. It reads Linux's /proc. */
function peakMegabytes(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    if (/^Name:\s+postgres/.test(status)) return 0;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    const own = Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1024;
    return children.reduce((sum, child) => sum + peakMegabytes(child), own);
  } catch {
    return 0;
  }
}

/** Runs a program to its end, which must be the exit code `exits`. Resolves to `{ ms, megabytes }`. */
export async function timeProcess([program, ...args], { cwd, env, exits = 0, weigh = false } = {}) {
  const start = performance.now();
  const child = spawn(program, args, { cwd, env: { ...process.env, NO_COLOR: '1', GOLDSTAGE_CACHE_DIR: '', ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output = (output + chunk).slice(-3000);
    });
  }
  let megabytes = 0;
  const look = () => {
    megabytes = Math.max(megabytes, peakMegabytes(child.pid));
  };
  const scales = weigh ? setInterval(look, 50) : undefined;
  const [code] = await once(child, 'close').finally(() => clearInterval(scales));
  assert.equal(code, exits, `${program} ${args.join(' ')} ended with ${code}:\n${output}`);
  return { ms: performance.now() - start, megabytes };
}

/** Runs the contenders in turn, `rounds` times. Resolves to name → the median of each figure that its runs gave. */
export async function alternate(contenders, rounds) {
  const runs = Object.entries(contenders).map(([name, run]) => ({ name, run, samples: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const { run, samples } of runs) samples.push(await run());
  }
  const medians = (samples) =>
    Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]));
  return Object.fromEntries(runs.map(({ name, samples }) => [name, medians(samples)]));
}
