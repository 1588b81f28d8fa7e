import { deserialize, serialize } from 'node:v8';
import type { Dump } from '../dumps/dump.js';
import type { TestModeRead } from '../run/execution.js';
import type { Connection, LoadedData, Params } from '../suite/definition.js';
import type { Suite } from '../suite/suite.js';
import { Framer } from '../wire/framing.js';
import { encode } from '../wire/messages.js';
import type { ScriptCoverage } from './coverage.js';

/** The worker's file descriptors. Node's own IPC channel is left out: production code would see `process.send`. */
export const REQUESTS = 3;
export const REPORTS = 4;

export interface CaseContext {
  params: Params;
  now: string | null;
  fixturesDir: string;
  data: LoadedData;
  /** What a run that is no function gave. */
  returned?: unknown;
}

export type Step = { kind: 'setup' | 'run' | 'teardown' } | { kind: 'result' | 'invariant'; name: string };

export interface Loading {
  root: string;
  file: string;
  label: string;
  connection: Connection;
  /** What is known before the module loads: nothing, the first time. */
  env: Record<string, string>;
  skip: string[];
  now: string | null;
  coverage: boolean;
  reportOpened: boolean;
}

export interface Loaded {
  suite: Suite;
  env: Record<string, string>;
  /** Whether loading asked about a section to skip, or the user's own code read the clock. */
  askedToSkip: boolean;
  readClock: boolean;
}

export interface Stepped {
  /** For `run` and a result, its value if there is one; for an invariant, the evidence if it is broken. */
  dump: Dump | null;
  /** Where the user's code set a timer that has not fired. */
  timer: string | null;
}

export interface Operations {
  load(loading: Loading): Promise<Loaded>;
  step(input: { step: Step; context: CaseContext }): Promise<Stepped>;
  call(input: { module: string; name: string; argument: unknown }): Promise<unknown>;
  /** Answers with the address for a debugger. */
  openInspector(nothing: null): Promise<string>;
  awaitDebugger(nothing: null): Promise<void>;
  /** Between cases: until `disconnected`, what a pool does about losing its connections is no crash. */
  disconnecting(nothing: null): Promise<void>;
  disconnected(kept: number): Promise<void>;
}

export type Request = {
  [Name in keyof Operations]: { operation: Name; input: Parameters<Operations[Name]>[0] };
}[keyof Operations];

export interface Thrown {
  /** A mistake in the suite, rather than the algorithm's own error. */
  setup: boolean;
  message: string;
  /** With its class, its causes and the user's part of its stack. */
  story: string;
}

export type Report =
  | { kind: 'answer'; value: unknown }
  | { kind: 'threw'; thrown: Thrown }
  | { kind: 'dump'; stage: string; dump: Dump; at: bigint }
  /** `count` is since the last report of this site. */
  | { kind: 'read'; read: TestModeRead }
  | { kind: 'covered'; scripts: ScriptCoverage[] }
  | { kind: 'opened'; path: string; toWrite: boolean }
  /** The case is over, whatever the algorithm goes on to do. */
  | { kind: 'fatal'; setup: boolean; message: string };

export function pack(message: Request | Report): Buffer {
  return encode('m', serialize(message));
}

export function unpacker<T extends Request | Report>(deliver: (message: T) => void): (chunk: Buffer) => void {
  const framer = new Framer((message) => deliver(deserialize(message.subarray(5))));
  return (chunk) => framer.push(chunk);
}
