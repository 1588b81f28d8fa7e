import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { Environment } from '../../model/project.js';
import { killTree, own } from '../../system/reaper.js';
import { Tail } from '../../system/tail.js';
import {
  type Operations,
  pack,
  REPORTS,
  REQUESTS,
  type Report,
  type Request,
  type Thrown,
  unpacker,
} from '../../worker/protocol.js';
import { CaseFailed } from '../case-stopped.js';
import type { Fence } from '../fence/fence.js';
import type { ProgramLaunch } from './lane-copy.js';

const MAIN = join(__dirname, '..', '..', 'worker', 'main.js');
/** How long a dead worker's pipes may stay open, held by something that it started. */
const PIPES_GRACE_MS = 200;
const OUT_OF_MEMORY = /heap out of memory|Allocation failed/;

export type WorkerEvent = Extract<Report, { kind: 'dump' | 'read' | 'covered' | 'warning' }>;

/** Follows a worker during one case. */
export interface WorkerListener {
  /** Gets what it prints. That can arrive after its answer, so it goes here until there is another listener. */
  output: Tail;
  onEvent(event: WorkerEvent): void;
  /** It died, or did what no case survives. It is killed by then. */
  onFatal(failure: CaseFailed): void;
}

interface ProcessOptions {
  cwd: string;
  env: Environment;
  fence: Fence | null;
  wrap(launch: ProgramLaunch): ProgramLaunch;
  onOpened(path: string, toWrite: boolean): void;
}

function causeOfDeath(code: number | null, signal: string | null, output: Tail): string {
  if (OUT_OF_MEMORY.test(output.text())) return 'The algorithm ran out of memory.';
  if (signal === 'SIGKILL') return 'The process was killed (SIGKILL), perhaps for want of memory.';
  if (signal) return `The process crashed (${signal}).`;
  return `The process ended before the algorithm returned: process.exit(${code}).`;
}

function failureOfThrown({ setup, story, message }: Thrown): CaseFailed {
  return setup ? new CaseFailed('setup', story) : new CaseFailed('exception', story, message);
}

/** The process in which a suite's own code runs. It takes one request at a time. */
export class WorkerProcess {
  /** Resolves when the process is gone and all that it wrote has been read. */
  readonly gone: Promise<void>;
  private readonly child: ChildProcess;
  private listener: WorkerListener | undefined;
  private output = new Tail();
  private pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;
  /** Why it is no longer of use. */
  private death: CaseFailed | undefined;

  constructor(private readonly options: ProcessOptions) {
    const plain = { words: [process.execPath, MAIN], env: options.env };
    const { words, env } = options.wrap(plain);
    const [program = '', ...args] = options.fence?.enter(words, options.cwd) ?? words;
    this.child = spawn(program, args, {
      cwd: options.cwd,
      env,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
      detached: true,
      windowsHide: true,
    });
    own(this.child);
    this.readPipes();
    this.gone = this.awaitEnd().then((cause) => {
      // A pipe that a grandchild holds would keep this process alive.
      for (const stream of this.child.stdio) stream?.destroy();
      this.die(new CaseFailed('exception', cause));
    });
  }

  get alive(): boolean {
    return this.death === undefined;
  }

  /** `listener` follows the worker until the function returned is called. */
  listen(listener: WorkerListener): () => void {
    this.listener = listener;
    this.output = listener.output;
    return () => {
      this.listener = undefined;
    };
  }

  /** Rejects with a CaseFailed. */
  ask<Name extends keyof Operations>(
    operation: Name,
    input: Parameters<Operations[Name]>[0],
  ): ReturnType<Operations[Name]> {
    const answer = new Promise((resolve, reject) => {
      if (this.death) throw this.death;
      this.pending = { resolve, reject };
      const requests = this.child.stdio[REQUESTS] as Writable | undefined;
      requests?.write(pack({ operation, input } as Request));
    });
    return answer as ReturnType<Operations[Name]>;
  }

  /** A request that is under way rejects with `why`. The listener is not told. */
  kill(why = new CaseFailed('exception', 'The worker was stopped.')): void {
    if (this.death) return;
    this.death = why;
    killTree(this.child);
    this.pending?.reject(why);
  }

  private die(why: CaseFailed): void {
    if (this.death) return;
    this.kill(why);
    this.listener?.onFatal(why);
  }

  private readPipes(): void {
    const { stdio, stdout, stderr } = this.child;
    // A broken pipe means that the process has ended, which is reported with its cause.
    for (const stream of stdio) stream?.on('error', () => {});
    for (const stream of [stdout, stderr]) stream?.on('data', (chunk) => this.output.push(chunk));
    const reports = stdio[REPORTS] as Readable | undefined;
    const unpack = unpacker<Report>((report) => this.receive(report));
    reports?.on('data', unpack);
  }

  /** Resolves to why the process ended. */
  private awaitEnd(): Promise<string> {
    return new Promise((resolve) => {
      const ended = (code: number | null, signal: string | null) => resolve(causeOfDeath(code, signal, this.output));
      this.child.on('error', (error) => resolve(`Cannot start a worker: ${error.message}`));
      this.child.on('close', ended);
      this.child.on('exit', (code, signal) => setTimeout(ended, PIPES_GRACE_MS, code, signal).unref());
    });
  }

  private receive(report: Report): void {
    switch (report.kind) {
      case 'answer':
        this.pending?.resolve(report.value);
        break;
      case 'threw':
        this.pending?.reject(failureOfThrown(report.thrown));
        break;
      case 'fatal':
        this.die(new CaseFailed(report.setup ? 'setup' : 'exception', report.message));
        break;
      case 'opened':
        this.options.onOpened(report.path, report.toWrite);
        break;
      default:
        this.listener?.onEvent(report);
    }
  }
}
