import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { TOO_LARGE } from '../../dumps/limits.js';
import { explainStop, forgetStops, stopsIn } from '../../guard/journal.js';
import { guardVariables } from '../../guard/policy.js';
import type { Environment } from '../../model/project.js';
import type { Command } from '../../model/suite.js';
import { programOnPath } from '../../system/find-program.js';
import { killTree, own } from '../../system/reaper.js';
import type { Tail } from '../../system/tail.js';
import { CaseFailed } from '../case-stopped.js';
import type { Confinement } from '../fence/confinement.js';
import { fenceAdvice } from '../fence/fence-advice.js';
import type { ProgramLaunch } from '../lane/lane-copy.js';
import { CommandOutput } from './command-output.js';

const ERROR_LINES = 20;
/** How long a finished command's pipes may stay open, held by a process that escaped its tree. */
const PIPES_GRACE_MS = 500;

export interface CommandOptions {
  root: string;
  cwd: string | null;
  env: Environment;
  /** Null leaves the command free to connect to anything. */
  confinement: Confinement | null;
  /** Gives what to start in its place. */
  wrap?(launch: ProgramLaunch): ProgramLaunch;
  /** Whether standard output is the result, and so wanted whole. */
  keepStdout: boolean;
  /** Gets the rest of what it prints. */
  output: Tail;
  /** Ends its whole process tree. */
  signal: AbortSignal;
}

interface Enclosed {
  line: Command;
  env: Environment;
}

interface Exit {
  code: number | null;
  killedBy: NodeJS.Signals | null;
}

/** As under `npm run`, so that a command means the same however goldstage was started. */
function withProjectPrograms(root: string, env: Environment): Environment {
  const pathName = Object.keys(env).find((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
  const path = [join(root, 'node_modules', '.bin'), env[pathName]].join(delimiter);
  return { ...env, [pathName]: path };
}

function cannotStart(program: string, reason: string): CaseFailed {
  return new CaseFailed('setup', `Cannot start ${program}: ${reason}. Is it installed and on the path?`);
}

/** For a command that another program is to start. */
function wordsOf(command: Command, dir: string, env: Environment): string[] {
  if (typeof command === 'string') return ['/bin/sh', '-c', command];
  // From inside, a missing program would look like one that failed.
  const [program = ''] = command;
  if (!programOnPath(program, env.PATH ?? '', dir)) throw cannotStart(program, 'there is no such program');
  return command;
}

function enclose(command: Command, dir: string, env: Environment, options: CommandOptions): Enclosed {
  const fence = options.confinement?.fence;
  const wrap = process.platform === 'win32' ? undefined : options.wrap;
  if (!fence && !wrap) return { line: command, env };
  const plain = { words: wordsOf(command, dir, env), env };
  const wrapped = wrap?.(plain) ?? plain;
  return { line: fence?.enter(wrapped.words, dir) ?? wrapped.words, env: wrapped.env };
}

function withGuard(env: Environment, confinement: Confinement | null): Environment {
  return confinement ? { ...env, ...guardVariables(confinement.policies.command, env.NODE_OPTIONS) } : env;
}

function start(command: Command, options: CommandOptions): ChildProcess {
  const { root, cwd, env: given, confinement } = options;
  const dir = resolve(root, cwd ?? '.');
  if (!existsSync(dir)) throw new CaseFailed('setup', `The command's cwd, ${cwd}, does not exist.`);
  const guarded = withGuard(withProjectPrograms(root, given), confinement);
  const { line, env } = enclose(command, dir, guarded, options);
  const [program = '', ...args] = [line].flat();
  const child = spawn(program, args, {
    cwd: dir,
    env,
    shell: typeof line === 'string',
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  own(child);
  return child;
}

function closePipes(child: ChildProcess): void {
  for (const stream of child.stdio) stream?.destroy();
}

function awaitExit(child: ChildProcess, program: string, printed: CommandOutput): Promise<Exit> {
  return new Promise((resolve, reject) => {
    child.stderr?.on('data', (chunk: Buffer) => printed.addStderr(chunk));
    child.stdout?.on('data', (chunk: Buffer) => {
      printed.addStdout(chunk);
      if (!printed.tooLarge) return;
      reject(new CaseFailed('setup', `The command's standard output ${TOO_LARGE}.`));
      killTree(child);
    });
    child.on('error', ({ message }) => reject(cannotStart(program, message)));
    child.on('exit', () => setTimeout(closePipes, PIPES_GRACE_MS, child).unref());
    child.on('close', (code, killedBy) => resolve({ code, killedBy }));
  });
}

function failureOfExit(words: string[], { code, killedBy }: Exit, complaint: Tail, advice: string | null): CaseFailed {
  const how = killedBy ? `was killed by ${killedBy}` : `exited with code ${code}`;
  const headline = `${words.join(' ')} ${how}`;
  const lastLines = complaint.lastLines(ERROR_LINES);
  const message = lastLines ? `${headline}:\n${lastLines}` : headline;
  // Being killed is never the error that a case expects.
  const thrown = killedBy ? null : `${complaint.text()}\n${how}`;
  return new CaseFailed('exception', advice ? `${message}\n${advice}` : message, thrown);
}

/** Under `network` a connection only fails. Without it, Node code that aims at another database is a mistake. */
function assertNoOtherDatabase({ policies }: Confinement): void {
  const stop = stopsIn(policies.command.journal).find(({ rule }) => rule === 'postgres');
  if (stop) throw new CaseFailed('setup', explainStop(stop));
}

/** Runs a shell string or an argument list, and gives its standard output. Rejects with a CaseFailed. */
export async function runCommand(command: Command, options: CommandOptions): Promise<Buffer> {
  const { keepStdout, output, signal, confinement } = options;
  signal.throwIfAborted();
  if (confinement) forgetStops(confinement.policies.command.journal);
  const words = [command].flat();
  const printed = new CommandOutput(keepStdout, output);
  const child = start(command, options);
  const kill = () => killTree(child);
  signal.addEventListener('abort', kill);
  try {
    const exit = await awaitExit(child, words[0] ?? '', printed);
    if (confinement) assertNoOtherDatabase(confinement);
    if (exit.code === 0) return printed.stdout();
    const complaint = printed.complaint();
    throw failureOfExit(words, exit, complaint, confinement && fenceAdvice(confinement, complaint.text()));
  } finally {
    signal.removeEventListener('abort', kill);
  }
}
