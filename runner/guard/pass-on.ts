// The guard goes to threads and children as they start, so that it holds whatever `env` or `execArgv` they are given.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import threads, { type WorkerOptions } from 'node:worker_threads';
import { noteUnguarded } from './journal.js';
import { guardVariables, POLICY_KEY, type Policy, PRELOAD } from './policy.js';
import { overridesToUndo } from './undo-overrides.js';
import { unguardedProgram } from './unguarded-program.js';

type Variables = NodeJS.ProcessEnv;
/** What `spawn`, `exec`, `execFile` and `fork` all end in. */
type Spawn = (this: unknown, options: { file: string; args: string[]; envPairs?: string[] }) => unknown;

/** As goldstage set them, before the suite's code could. */
const VARIABLES_AT_START = { ...process.env };
const BLOCKING_CALLS = ['spawnSync', 'execSync', 'execFileSync'] as const;

function guarded(variables: Variables, policy: Policy): Variables {
  const restored = overridesToUndo(variables, VARIABLES_AT_START, policy);
  return { ...variables, ...restored, ...guardVariables(policy, variables.NODE_OPTIONS) };
}

function entryOf(pair: string): [string, string] {
  // On Windows a name may start with the sign.
  const sign = pair.indexOf('=', 1);
  return [pair.slice(0, sign), pair.slice(sign + 1)];
}

function guardedPairs(pairs: string[], policy: Policy): string[] {
  const variables = guarded(Object.fromEntries(pairs.map(entryOf)), policy);
  return Object.entries(variables).map(([name, value]) => `${name}=${value}`);
}

function isOptions(argument: unknown): argument is { env?: Variables; shell?: unknown } {
  return typeof argument === 'object' && argument !== null && !Array.isArray(argument);
}

/** The options come last, after a program and perhaps its arguments. */
function guardedArguments([program, ...rest]: unknown[], policy: Policy): unknown[] {
  const options = rest.find(isOptions) ?? {};
  const env = guarded(options.env ?? process.env, policy);
  return [program, ...rest.filter(Array.isArray), { ...options, env }];
}

function noteChild(words: string[], { network, fenced, journal }: Policy): void {
  const program = network && !fenced ? unguardedProgram(words) : undefined;
  if (program !== undefined) noteUnguarded(journal, program);
}

function wordsOfBlockingCall(name: string, [program, ...rest]: unknown[]): string[] {
  const words = [program, ...rest.filter(Array.isArray).flat()].map(String);
  const usesShell = name === 'execSync' || Boolean(rest.find(isOptions)?.shell);
  return usesShell ? ['sh', '-c', words.join(' ')] : words;
}

function passToChildren(policy: Policy): void {
  const prototype = childProcess.ChildProcess.prototype as unknown as { spawn: Spawn };
  const { spawn } = prototype;
  prototype.spawn = function guardedSpawn(options) {
    noteChild([options.file, ...options.args.slice(1)], policy);
    return spawn.call(this, { ...options, envPairs: guardedPairs(options.envPairs ?? [], policy) });
  };
  for (const name of BLOCKING_CALLS) {
    const call = childProcess[name];
    Reflect.set(childProcess, name, (...args: unknown[]) => {
      noteChild(wordsOfBlockingCall(name, args), policy);
      return Reflect.apply(call, null, guardedArguments(args, policy));
    });
  }
}

function guardedThreadOptions(options: WorkerOptions, policy: Policy): WorkerOptions {
  const mustInherit = options.execArgv === undefined && process.execArgv.length > 0;
  if (!mustInherit) return { ...options, execArgv: ['--require', PRELOAD, ...(options.execArgv ?? [])] };
  // The process's flags may be ones that a thread inherits but refuses to be given. The preload is inherited with them.
  return typeof options.env === 'object' ? { ...options, env: guarded(options.env, policy) } : options;
}

function passToThreads(policy: Policy): void {
  threads.setEnvironmentData(POLICY_KEY, JSON.stringify(policy));
  class Worker extends threads.Worker {
    constructor(file: string | URL, options: WorkerOptions = {}) {
      super(file, guardedThreadOptions(options, policy));
    }
  }
  Reflect.set(threads, 'Worker', Worker);
}

export function passGuardOn(policy: Policy): void {
  passToChildren(policy);
  passToThreads(policy);
  syncBuiltinESMExports();
}
