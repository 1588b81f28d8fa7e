import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../dumps/limits.js';
import type { Command } from '../suite/suite.js';
import { killTree, own } from '../system/reaper.js';
import { Tail } from '../system/tail.js';
import { CaseFailed } from './case-stopped.js';
import type { Environment } from './environment.js';

const ERROR_LINES = 20;
/** How long a finished command's pipes may stay open, held by a process that escaped its tree. */
const LAST_WORDS_MS = 500;

export interface CommandOptions {
  root: string;
  cwd: string | null;
  env: Environment;
  /** Whether standard output is the result, and so wanted whole. */
  keepStdout: boolean;
  /** Gets the rest of what it prints. */
  output: Tail;
  /** Ends its whole process tree. */
  signal: AbortSignal;
}

/** Runs a shell string or an argument list, and gives its standard output. Rejects with a CaseFailed. */
export function runCommand(
  command: Command,
  { root, cwd, env, keepStdout, output, signal }: CommandOptions,
): Promise<Buffer> {
  const [program = '', ...args] = [command].flat();
  const shown = [program, ...args].join(' ');
  const dir = resolve(root, cwd ?? '.');
  const pathName = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
  // As under `npm run`, so that a command means the same however goldstage was started.
  const path = [join(root, 'node_modules', '.bin'), env[pathName]].join(delimiter);

  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    if (!existsSync(dir)) throw new CaseFailed('setup', `The command's cwd, ${cwd}, does not exist.`);
    const child = spawn(program, args, {
      cwd: dir,
      env: { ...env, [pathName]: path },
      shell: typeof command === 'string',
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
      windowsHide: true,
    });
    own(child);
    const stop = () => killTree(child);
    signal.addEventListener('abort', stop, { once: true });
    const [stdout, stderr, lastOut] = [[] as Buffer[], new Tail(), new Tail()];
    let size = 0;
    child.stderr.on('data', stderr.push).on('data', output.push);
    child.stdout.on('data', lastOut.push).on('data', (chunk: Buffer) => {
      if (!keepStdout) return output.push(chunk);
      size += chunk.length;
      if (size <= MAX_DUMP_LENGTH) return void stdout.push(chunk);
      reject(new CaseFailed('setup', `The command's standard output ${TOO_LARGE}.`));
      stop();
    });
    child.on('error', (error) =>
      reject(new CaseFailed('setup', `Cannot start ${program}: ${error.message}. Is it installed and on the path?`)),
    );
    child.on('exit', () => {
      setTimeout(() => child.stdio.map((stream) => stream?.destroy()), LAST_WORDS_MS).unref();
    });
    child.on('close', (code, killedBy) => {
      signal.removeEventListener('abort', stop);
      if (code === 0) return resolve(Buffer.concat(stdout));
      const said = stderr.text().trim() ? stderr : lastOut;
      const headline = `${shown} ${killedBy ? `was killed by ${killedBy}` : `exited with code ${code}`}`;
      const thrown = killedBy ? null : `${said.text()}\n${headline}`;
      reject(new CaseFailed('exception', [headline, said.lastLines(ERROR_LINES)].filter(Boolean).join(':\n'), thrown));
    });
  });
}
