import type { Dump } from '../dumps/dump.js';
import { MAX_DUMP_LENGTH, TOO_LARGE } from '../dumps/limits.js';
import { stageNameProblem } from '../dumps/stage-name.js';
import type { Observer, StatementTap } from '../gateway/instrument.js';
import type { DumpListener } from '../postgres/dump-notices.js';
import { explainError } from '../sql/explain-error.js';
import type { Tap } from '../suite/suite.js';
import { remember } from '../system/remember.js';
import type { SqlError } from '../wire/sql-error.js';
import { CaseFailed } from './case-stopped.js';
import type { Stage, TestModeRead } from './execution.js';
import type { Tracer } from './runner-contract.js';
import type { WorkerEvent } from './worker-process.js';

const TRAIL = 5;
const STATEMENT_WIDTH = 200;
/** What an array or a string costs beside its text: an endless loop of tiny dumps must meet the limit too. */
const OVERHEAD = 8;

export function abridge(sql: string): string {
  const line = sql
    .slice(0, STATEMENT_WIDTH * 10)
    .replace(/\s+/g, ' ')
    .trim();
  return line.length > STATEMENT_WIDTH ? `${line.slice(0, STATEMENT_WIDTH)}…` : line;
}

function sizeOf(dump: Dump): number {
  if (dump.kind === 'text') return dump.text.length + OVERHEAD * 8;
  let size = OVERHEAD * 16;
  for (const row of dump.rows) for (const cell of row) size += (cell?.length ?? 0) + OVERHEAD;
  return size;
}

/** All that one run of a case shows of itself: dumps from every source, statements, and reads of TestMode. */
export class Recording implements Observer, DumpListener {
  /** Taps and the count of statements are for the algorithm alone, not for fixtures, setup or results. */
  running = false;
  /** Dumps from SQL are not wanted while fixtures load. */
  loaded = false;
  statements = 0;
  /** Called before a dump from SQL is placed, and for each statement of the algorithm. */
  beforeDump = () => {};
  screen: (sql: string) => boolean = () => true;
  private readonly dumps = new Map<string, { parts: { dump: Dump; at: bigint }[]; size: number }>();
  private readonly readsBySite = new Map<string, TestModeRead>();
  private readonly trail: string[] = [];
  private lastError: SqlError | undefined;

  constructor(
    private readonly allTaps: Tap[],
    private readonly stop: (failure: CaseFailed) => void,
    private readonly tracer: Tracer | undefined,
  ) {}

  taps(): StatementTap[] {
    if (!this.running) return [];
    return this.allTaps.filter(
      (tap): tap is StatementTap => tap.on === 'statement' && (tap.every || !this.dumps.has(tap.stage)),
    );
  }

  sent(sql: string): boolean {
    if (this.running) {
      this.statements++;
      this.tracer?.sent(sql);
    }
    if (this.trail.push(sql) > TRAIL) this.trail.shift();
    return this.screen(sql);
  }

  failed(error: SqlError): void {
    this.lastError = error;
  }

  dump(stage: string, dump: Dump): void {
    const tap = this.allTaps.find((candidate) => candidate.stage === stage);
    if (!this.loaded || (tap && (!this.running || (!tap.every && this.dumps.has(stage))))) return;
    this.beforeDump();
    this.add(stage, dump, process.hrtime.bigint());
  }

  failedTap(stage: string, why: string): void {
    if (this.running)
      this.stop(
        new CaseFailed('setup', `The query of stage "${stage}" failed: ${why}. Mend it in the suite's stages.`),
      );
  }

  reached(mark: number): void {
    if (this.loaded) this.tracer?.reached(mark);
  }

  grew(bytes: number): void {
    if (bytes > MAX_DUMP_LENGTH) this.stop(new CaseFailed('setup', `A dump from SQL ${TOO_LARGE}.`));
  }

  hear(event: WorkerEvent): void {
    if (event.kind === 'dump') this.add(event.stage, event.dump, event.at);
    else if (event.kind === 'covered') this.tracer?.covered(event.scripts);
    else
      remember(this.readsBySite, `${event.read.what} ${event.read.site}`, () => ({ ...event.read, count: 0 })).count +=
        event.read.count;
  }

  /** `at` is the system's monotonic clock, which all processes share. */
  add(name: string, dump: Dump, at: bigint): void {
    const problem = this.dumps.has(name) ? null : stageNameProblem(name);
    if (problem) {
      this.stop(new CaseFailed('setup', problem));
      return;
    }
    const stage = remember(this.dumps, name, () => ({ parts: [], size: 0 }));
    stage.size += sizeOf(dump);
    if (stage.size <= MAX_DUMP_LENGTH) stage.parts.push({ dump, at });
    else {
      this.dumps.delete(name);
      this.stop(new CaseFailed('setup', `Stage "${name}" ${TOO_LARGE}.`));
    }
  }

  stages(): Stage[] {
    const byTime = (a?: { at: bigint }, b?: { at: bigint }) => Number((a?.at ?? 0n) - (b?.at ?? 0n));
    return [...this.dumps]
      .map(([name, { parts }]) => ({ name, parts: parts.sort(byTime) }))
      .sort((a, b) => byTime(a.parts[0], b.parts[0]))
      .map(({ name, parts }) => ({ name, parts: parts.map(({ dump }) => dump) }));
  }

  reads(): TestModeRead[] {
    return [...this.readsBySite.values()];
  }

  /** Adds to a failure's message what the database knows of it. */
  explain(message: string): string {
    const error = this.lastError;
    const lines = [message];
    if (error && !message.includes(`(${error.code})`)) {
      const [headline = '', ...rest] = explainError(error).split('\n');
      if (message.split('\n', 1)[0] === error.message)
        lines.splice(0, 1, headline, ...rest, ...message.split('\n').slice(1));
      else lines.push(`Last SQL error: ${headline}`, ...rest);
    }
    if (this.trail.length > 0) lines.push('Last statements sent:', ...this.trail.map((sql) => `  ${abridge(sql)}`));
    return lines.join('\n');
  }
}
