import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Execution, Failure } from '../../../model/execution.js';
import type { LentLane, ProgramLaunch } from '../../../run/lane/lane-copy.js';
import { withPreload } from '../../../system/node-options.js';
import {
  MAILBOX_VARIABLE,
  type MutantNote,
  type MutantOrder,
  notesFileIn,
  orderFileIn,
} from '../../../worker/mutant-mailbox.js';
import { ProjectCopy } from '../copies/project-copy.js';

const PRELOAD = join(__dirname, '..', '..', '..', 'worker', 'mutant-switch.js');
const LOAD_TIME_FACTOR = 4;
const LOAD_TIME_MARGIN_MS = 3000;
const NEVER_LOADED: Failure = { kind: 'timeout', message: 'Its modules never finished loading.', thrown: null };

export interface NotedRun {
  execution: Execution;
  notes: MutantNote[];
}

function withSwitch({ words, env }: ProgramLaunch, mailbox: string): ProgramLaunch {
  const NODE_OPTIONS = withPreload(PRELOAD, env.NODE_OPTIONS);
  return { words, env: { ...env, NODE_OPTIONS, [MAILBOX_VARIABLE]: mailbox } };
}

function readNotes(mailbox: string): MutantNote[] {
  const lines = readFileSync(notesFileIn(mailbox), 'utf8').split('\n');
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}

export function copyOf({ copy }: LentLane): ProjectCopy {
  if (copy instanceof ProjectCopy) return copy;
  throw new Error('JavaScript is mutated only in a copy of the project');
}

/** Gives orders to the Node code of the lanes' copies, and puts a set of instrumented files into each on first use. */
export class Switchboard {
  private readonly connected = new WeakSet<ProjectCopy>();
  /** Of the runs without a limit of a mutant's, among which are some in new processes. */
  private slowestMs = 0;

  constructor(private readonly textByOriginal: ReadonlyMap<string, string>) {}

  /** Call it before looking at the lane's worker, which it may discard. */
  connect(lane: LentLane): void {
    const copy = copyOf(lane);
    if (this.connected.has(copy)) return;
    this.connected.add(copy);
    lane.discardWorker();
    copy.replaceFiles(this.textByOriginal);
    copy.adjust = (launch) => withSwitch(launch, copy.mailbox);
  }

  async run(lane: LentLane, order: MutantOrder, timeoutMs?: number): Promise<NotedRun> {
    this.connect(lane);
    const { mailbox } = copyOf(lane);
    writeFileSync(notesFileIn(mailbox), '');
    writeFileSync(orderFileIn(mailbox), JSON.stringify(order));
    const execution = await this.executeInTime(lane, timeoutMs);
    writeFileSync(orderFileIn(mailbox), JSON.stringify({ kind: 'rest' } satisfies MutantOrder));
    return { execution, notes: readNotes(mailbox) };
  }

  /** A case's own limit starts only once its modules have loaded, and a mutant may loop before that. */
  private async executeInTime(lane: LentLane, timeoutMs: number | undefined): Promise<Execution> {
    const started = performance.now();
    if (!timeoutMs) {
      const execution = await lane.execute(timeoutMs);
      this.slowestMs = Math.max(this.slowestMs, performance.now() - started);
      return execution;
    }
    let overran = false;
    const stop = () => {
      overran = true;
      lane.discardWorker();
    };
    const limit = setTimeout(stop, timeoutMs + this.slowestMs * LOAD_TIME_FACTOR + LOAD_TIME_MARGIN_MS);
    const execution = await lane.execute(timeoutMs).finally(() => clearTimeout(limit));
    return overran ? { ...execution, failure: NEVER_LOADED } : execution;
  }
}
