import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import type { Environment } from '../../model/project.js';
import { killTree, own } from '../../system/reaper.js';
import { Tail } from '../../system/tail.js';
import { Framer } from '../../wire/framing.js';
import { encode, typeOf } from '../../wire/messages.js';
import { ConnectionLost } from '../session.js';
import { bodyOf, PIPE, REPLY, REQUEST } from './protocol.js';

export interface BackendListener {
  data(bytes: Buffer): void;
  died(cause: string): void;
}

/** A library that calls what PGlite's build leaves out fails as JavaScript does, under a minified name. */
function whyItStopped(error: string): string {
  if (!error.endsWith('is not a function')) return `the embedded engine stopped: ${error}`;
  return (
    'the embedded engine lacks a part of PostgreSQL that this needs, such as converting text to or from another ' +
    'encoding. Install PostgreSQL, or give a server with --database-url.'
  );
}

const ERROR_LINE = /^.*(?:Error|ERROR)\b.*: .*$/m;

function whyItExited(code: number | null, signal: NodeJS.Signals | null, stderr: string): string {
  const how = signal ? `was killed by ${signal} (out of memory?)` : `exited with code ${code}`;
  const what = `the embedded engine's process ${how}`;
  const complaint = ERROR_LINE.exec(stderr)?.[0];
  return complaint ? `${what}: ${complaint}` : what;
}

/** A process that holds one data folder in its memory and runs one backend at a time on it. */
export class EmbeddedHost {
  listener: BackendListener | undefined;
  /** Why the process is gone. */
  lost: Error | undefined;
  readonly exited: Promise<void>;

  private readonly child: ChildProcess;
  private readonly pipe: Duplex;
  private readonly waiting: { resolve(body: Buffer): void; reject(error: Error): void }[] = [];
  private image: Buffer | undefined;

  constructor(environment: Environment) {
    this.child = spawn(process.execPath, [join(__dirname, 'host-main.js')], {
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      detached: true,
      windowsHide: true,
      env: { ...environment, NODE_OPTIONS: undefined, NODE_V8_COVERAGE: undefined, TZ: 'UTC' },
    });
    this.pipe = this.child.stdio[PIPE] as Duplex;
    own(this.child);
    const stderr = new Tail();
    const framer = new Framer((message) => this.receive(message));
    this.pipe.on('data', (chunk: Buffer) => framer.push(chunk));
    this.child.stderr?.on('data', stderr.push);
    // A broken pipe is followed by `close`, which knows the cause.
    this.pipe.on('error', () => {});
    this.child.on('error', (error) => this.kill(`cannot start the embedded engine: ${error.message}`));
    this.exited = new Promise((resolve) => {
      this.child.on('close', (code, signal) => {
        this.lose(whyItExited(code, signal, stderr.text()));
        resolve();
      });
    });
  }

  request(type: string, body: Uint8Array = new Uint8Array()): Promise<Buffer> {
    if (this.lost) return Promise.reject(this.lost);
    this.pipe.write(encode(type, body));
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async load(image: Buffer): Promise<void> {
    const known = image === this.image;
    this.image = image;
    await this.request(REQUEST.load, known ? undefined : image);
  }

  /** Passes whole protocol messages to the backend. */
  relay(messages: Buffer, written: () => void): void {
    this.pipe.write(encode(REQUEST.wire, messages), () => written());
  }

  kill(why: string): void {
    if (!this.lost) killTree(this.child);
    this.lose(why);
  }

  private receive(message: Buffer): void {
    const type = typeOf(message);
    const body = bodyOf(message);
    if (type === REPLY.wire) this.listener?.data(body);
    else if (type === REPLY.died) this.listener?.died(whyItStopped(body.toString()));
    else if (type === REPLY.done) this.waiting.shift()?.resolve(body);
    else this.waiting.shift()?.reject(new ConnectionLost(`the embedded engine failed: ${body}`));
  }

  private lose(why: string): void {
    if (this.lost) return;
    this.lost = new ConnectionLost(why);
    this.listener?.died(why);
    for (const { reject } of this.waiting.splice(0)) reject(this.lost);
  }
}
