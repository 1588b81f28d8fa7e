import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import { tapForLogin, tapForStage } from '../../gateway/instrument/statement-taps.js';
import type { ClientFollower, Observer, StatementTap } from '../../gateway/instrument.js';
import type { Dump } from '../../model/dump.js';
import type { TracedTable } from '../../model/execution.js';
import type { ChangesResult, Tap } from '../../model/suite.js';
import type { DumpListener } from '../../postgres/dump-notices.js';
import { Tail } from '../../system/tail.js';
import type { SqlError } from '../../wire/sql-error.js';
import { CaseFailed } from '../case-stopped.js';
import type { WorkerEvent } from '../lane/worker-process.js';
import type { Tracer, Variation } from '../runner-contract.js';
import type { Stopper } from '../stopper.js';
import { ReadLog } from './read-log.js';
import type { Screen } from './screen.js';
import { StageLog } from './stage-log.js';
import { StatementLog } from './statement-log.js';
import { Stopwatch } from './stopwatch.js';
import type { TableWatch } from './table-watch.js';

/** How long a stopped command may take to die. */
const STAGE_FILES_LIMIT_MS = 1000;
/** A loop may send one doubtful statement with ever new values. */
const MOST_CLOCK_DOUBTS = 5;

interface RecordingOptions {
  /** With their parameters filled in. */
  taps: Tap[];
  /** The role as which the algorithm's clients seem to have logged in. */
  loginRole(): string | null;
  stopper: Stopper;
  screen: Screen;
  tracer: Tracer | undefined;
  stopAt: Variation['stopAt'];
}

/** Stages that a command writes as files, and that are added only once it has ended. */
export interface StageFiles {
  /** Notes that the files now there come before the dump from SQL that is about to be placed. */
  look(): void;
}

/** What follows the tables and routines of a suite with automatic stages, `changesTo` or `calls`. */
export interface Following {
  readonly clients: ClientFollower;
  /** `now` is the time by which stages are ordered. */
  hear(event: string, now: () => bigint): void;
  addStages(): void;
  changesTo(result: ChangesResult): Dump;
  changedTables(): TracedTable[];
}

/** Hears what one attempt shows of itself, from the gateway, the database and the worker, and passes it to its logs. */
export class Recording implements Observer, DumpListener {
  readonly stages: StageLog;
  readonly statements = new StatementLog();
  readonly reads = new ReadLog();
  readonly output = new Tail();
  readonly loadTime = new Stopwatch();
  readonly runTime = new Stopwatch();
  /** Places in the user's SQL that may read the real clock. */
  readonly clockDoubts = new Set<string>();
  /** Set only while the algorithm runs. */
  rewrite: Observer['rewrite'];
  following: Following | undefined;
  private isFollowing = false;
  /** Set once the fixtures are loaded, in a run that watches its tables. */
  eavesdropper: TableWatch | undefined;
  private readonly warned: string[] = [];
  private readonly provisional = new Map<string, { dump: Dump; at: bigint }>();
  /** No dump from SQL is wanted while fixtures load. Taps and the count of statements are for the algorithm alone. */
  private phase: 'fixtures' | 'around the algorithm' | 'algorithm' = 'fixtures';
  private command: { files: StageFiles; collected: Promise<unknown> } | undefined;

  constructor(private readonly options: RecordingOptions) {
    this.stages = new StageLog(
      (problem) => this.refuse(problem),
      (stage, dump) => this.askWhetherToStop(stage, dump),
    );
  }

  fixturesLoaded(): void {
    this.phase = 'around the algorithm';
  }

  async duringAlgorithm<T>(run: () => Promise<T>, rewrite?: Observer['rewrite']): Promise<T> {
    this.phase = 'algorithm';
    this.rewrite = rewrite;
    try {
      return await run();
    } finally {
      this.phase = 'around the algorithm';
      this.rewrite = undefined;
      for (const [stage, { dump, at }] of this.provisional) {
        if (!this.stages.has(stage)) this.stages.add(stage, dump, at);
      }
    }
  }

  /** Passes the database's events to `following` for as long as `work` lasts. */
  async followedBy<T>(following: Following, work: () => Promise<T>): Promise<T> {
    this.following = following;
    this.isFollowing = true;
    try {
      return await work();
    } finally {
      this.isFollowing = false;
      following.addStages();
    }
  }

  /** Keeps dumps from SQL in order with `files`, until `collected` settles. By then the files must have been added. */
  async alongside<T>(files: StageFiles, collected: Promise<T>): Promise<T> {
    this.command = { files, collected };
    try {
      return await collected;
    } finally {
      this.command = undefined;
    }
  }

  /** The stages that a stopped command reached are read once it has died. */
  async awaitStageFiles(): Promise<void> {
    if (!this.command) return;
    const collected = this.command.collected.catch(() => {});
    await Promise.race([collected, sleep(STAGE_FILES_LIMIT_MS, undefined, { ref: false })]);
  }

  warn(warning: string): void {
    if (!this.warned.includes(warning)) this.warned.push(warning);
  }

  warnings(): string[] {
    return [...this.warned];
  }

  // From the gateway.

  get clientFollower(): ClientFollower | undefined {
    return this.isFollowing ? this.following?.clients : undefined;
  }

  taps(): StatementTap[] {
    const taps = this.options.taps.flatMap((tap) =>
      tap.on === 'statement' && this.isDue(tap) ? tapForStage(tap) : [],
    );
    const role = this.phase === 'algorithm' ? this.options.loginRole() : null;
    return role === null ? taps : [tapForLogin(role), ...taps];
  }

  sent(sql: string): boolean {
    const { stopper, screen, tracer } = this.options;
    const byAlgorithm = this.phase === 'algorithm';
    this.statements.add(sql, { byAlgorithm });
    if (byAlgorithm) tracer?.sent(sql);
    this.eavesdropper?.sent(sql);
    const objection = screen(sql);
    if (objection) stopper.stop(objection);
    return !stopper.stopped;
  }

  failed(error: SqlError): void {
    this.statements.noteError(error);
    this.options.tracer?.failed?.(error);
  }

  noticed(notice: Buffer): void {
    this.statements.noteNotice(notice);
  }

  // From the database.

  dump(stage: string, dump: Dump): void {
    if (this.phase === 'fixtures') return;
    const tap = this.options.taps.find((candidate) => candidate.stage === stage);
    if (tap && !this.isDue(tap)) return;
    this.command?.files.look();
    this.stages.add(stage, dump, process.hrtime.bigint());
  }

  provisionalDump(stage: string, dump: Dump): void {
    if (this.phase !== 'algorithm' || this.provisional.has(stage)) return;
    this.command?.files.look();
    this.provisional.set(stage, { dump, at: process.hrtime.bigint() });
  }

  followed(event: string): void {
    if (!this.isFollowing) return;
    this.following?.hear(event, () => {
      this.command?.files.look();
      return process.hrtime.bigint();
    });
  }

  clockDoubt(doubt: string): void {
    if (this.clockDoubts.size < MOST_CLOCK_DOUBTS) this.clockDoubts.add(doubt);
  }

  failedTap(stage: string, why: string): void {
    if (this.phase !== 'algorithm') return;
    this.refuse(`The query of stage "${stage}" failed: ${why}. Mend it in the suite's stages.`);
  }

  reached(mark: number): void {
    if (this.phase !== 'fixtures') this.options.tracer?.reached(mark);
  }

  grew(bytes: number): void {
    if (bytes > MAX_DUMP_LENGTH) this.refuse(`A dump from SQL ${TOO_LARGE}.`);
  }

  // From the worker.

  hear(event: WorkerEvent): void {
    switch (event.kind) {
      case 'dump':
        this.stages.add(event.stage, event.dump, event.at);
        break;
      case 'read':
        this.reads.add(event.read);
        break;
      case 'warning':
        this.warn(event.message);
        break;
      case 'covered':
        this.options.tracer?.covered(event.scripts);
        break;
    }
  }

  private isDue(tap: Tap): boolean {
    return this.phase === 'algorithm' && (tap.every || !this.stages.has(tap.stage));
  }

  private askWhetherToStop(stage: string, dump: Dump): void {
    const reason = this.options.stopAt?.(stage, dump, this.runTime.ms);
    if (reason) this.refuse(reason);
  }

  private refuse(problem: string): void {
    this.options.stopper.stop(new CaseFailed('setup', problem));
  }
}
