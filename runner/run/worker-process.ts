import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { killTree, own } from '../system/reaper.js';
import { Tail } from '../system/tail.js';
import { type Operations, pack, REPORTS, REQUESTS, type Report, type Request, unpacker } from '../worker/protocol.js';
import { CaseFailed } from './case-stopped.js';
import type { Environment } from './environment.js';

const MAIN = join(__dirname, '..', 'worker', 'main.js');
/** How long a dead worker's pipes may stay open, held by something that it started. */
const LAST_WORDS_MS = 200;

export type WorkerEvent = Extract<Report, { kind: 'dump' | 'read' | 'covered' }>;

function obituary(code: number | null, signal: string | null, output: Tail): string {
  if (/heap out of memory|Allocation failed/.test(output.text())) return 'The algorithm ran out of memory.';
  if (signal === 'SIGKILL') return 'The process was killed (SIGKILL), perhaps for want of memory.';
  return signal
    ? `The process crashed (${signal}).`
    : `The process ended before the algorithm returned: process.exit(${code}).`;
}

/** The process in which a suite's own code runs. It takes one request at a time. */
export class WorkerProcess {
  onEvent: (event: WorkerEvent) => void = () => {};
  onOpened: (path: string, toWrite: boolean) => void = () => {};
  /** It died, or did what no case survives. It is killed by then. */
  onFatal: (failure: CaseFailed) => void = () => {};
  output = new Tail();
  /** Why it is no longer of use. */
  dead: CaseFailed | undefined;
  /** Resolves when the process is gone and all that it wrote has been read. */
  readonly gone: Promise<void>;
  private readonly child: ChildProcess;
  private pending: { resolve(value: unknown): void; reject(error: Error): void } | undefined;

  constructor(root: string, env: Environment) {
    const stdio = ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'] as const;
    this.child = spawn(process.execPath, [MAIN], {
      cwd: root,
      env,
      stdio: [...stdio],
      detached: true,
      windowsHide: true,
    });
    own(this.child);
    for (const stream of this.child.stdio) stream?.on('error', () => {});
    for (const stream of [this.child.stdout, this.child.stderr]) stream?.on('data', (chunk) => this.output.push(chunk));
    (this.child.stdio[REPORTS] as Readable | undefined)?.on(
      'data',
      unpacker<Report>((report) => this.receive(report)),
    );
    this.gone = new Promise<string>((resolve) => {
      this.child.on('error', (error) => resolve(`Cannot start a worker: ${error.message}`));
      this.child.on('close', (code, signal) => resolve(obituary(code, signal, this.output)));
      this.child.on('exit', (code, signal) =>
        setTimeout(() => resolve(obituary(code, signal, this.output)), LAST_WORDS_MS).unref(),
      );
    }).then((why) => this.die(new CaseFailed('exception', why)));
  }

  /** Rejects with a CaseFailed. */
  ask<Name extends keyof Operations>(
    operation: Name,
    input: Parameters<Operations[Name]>[0],
  ): ReturnType<Operations[Name]> {
    return new Promise((resolve, reject) => {
      if (this.dead) return reject(this.dead);
      this.pending = { resolve, reject };
      (this.child.stdio[REQUESTS] as Writable | undefined)?.write(pack({ operation, input } as Request));
    }) as ReturnType<Operations[Name]>;
  }

  kill(): void {
    this.onFatal = () => {};
    this.die(new CaseFailed('exception', 'The worker was stopped.'));
  }

  private die(failure: CaseFailed): void {
    if (this.dead) return;
    this.dead = failure;
    killTree(this.child);
    this.onFatal(failure);
    this.pending?.reject(failure);
  }

  private receive(report: Report): void {
    if (report.kind === 'answer') this.pending?.resolve(report.value);
    else if (report.kind === 'fatal') this.die(new CaseFailed(report.setup ? 'setup' : 'exception', report.message));
    else if (report.kind === 'opened') this.onOpened(report.path, report.toWrite);
    else if (report.kind !== 'threw') this.onEvent(report);
    else {
      const { setup, story, message } = report.thrown;
      this.pending?.reject(setup ? new CaseFailed('setup', story) : new CaseFailed('exception', story, message));
    }
  }
}
