import { deserialize, serialize } from 'node:v8';
import type { Policy } from '../guard/policy.js';
import type { Connection, LoadedData, Params } from '../model/definition.js';
import type { Dump } from '../model/dump.js';
import type { TestModeRead } from '../model/execution.js';
import type { Suite } from '../model/suite.js';
import { Framer } from '../wire/framing.js';
import { encode } from '../wire/messages.js';
import type { ScriptCoverage } from './coverage.js';
import type { VariableChanges } from './setup-variables.js';

/** The worker's file descriptors. Node's own IPC channel is left out: production code would see `process.send`. */
export const REQUESTS = 3;
export const REPORTS = 4;

export interface CaseContext {
  params: Params;
  now: string | null;
  fixturesDir: string;
  workDir: string;
  data: LoadedData;
  /** What a run that is no function gave. */
  returned?: unknown;
  /** Set for invariants that are checked after an expected error. */
  algorithmFailed?: boolean;
}

export type Step =
  | { kind: 'setup' | 'run' | 'teardown' }
  | { kind: 'result' | 'invariant'; name: string }
  /** These call nothing, and only wait for what the algorithm left running. */
  | { kind: 'finish queries' | 'finish work' };

export interface LoadRequest {
  root: string;
  file: string;
  label: string;
  connection: Connection;
  workDir: string;
  policy: Policy;
  /** What is known before the module loads: nothing, the first time. */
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
  /** Whether work that the algorithm started is still going on. */
  workLeft: boolean;
  /** For a result, the files that its function read. */
  filesRead: string[];
  /** For the setup of a command, what it did to the variables. Null if only a new process can tell. */
  variables: VariableChanges | null;
}

/** Stands for `require(module)[name](suiteDefinition, argument)`. */
export interface Call {
  module: string;
  name: string;
  argument: unknown;
  /** The clock during the call; null is the real one. */
  now: string | null;
}

export interface Called {
  value: unknown;
  /** Whether the user's code asked the time, which its modules may have kept. */
  readClock: boolean;
}

export interface Operations {
  load(loading: LoadRequest): Promise<Loaded>;
  step(input: { step: Step; context: CaseContext }): Promise<Stepped>;
  call(call: Call): Promise<Called>;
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
  | { kind: 'warning'; message: string }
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
