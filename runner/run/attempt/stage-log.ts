import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import { stageNameProblem } from '../../dumps/stage-name.js';
import type { Dump } from '../../model/dump.js';
import type { Stage } from '../../model/execution.js';
import { remember } from '../../system/remember.js';

/** What a value costs beside its text: an endless loop of tiny dumps must meet the limit too. */
const OVERHEAD = { cell: 8, text: 64, table: 128 };

interface Part {
  stage: string;
  dump: Dump;
  at: bigint;
}

function sizeOf(dump: Dump): number {
  if (dump.kind === 'text') return dump.text.length + OVERHEAD.text;
  let size = OVERHEAD.table;
  for (const row of dump.rows) {
    for (const cell of row) size += (cell?.length ?? 0) + OVERHEAD.cell;
  }
  return size;
}

/** The dumps of one attempt, from whatever source, by stage. */
export class StageLog {
  private readonly stages = new Map<string, { parts: Part[]; size: number }>();
  private readonly automatic = new Map<string, Part>();
  private paused = false;

  constructor(
    /** Hears why a dump cannot be kept. */
    private readonly refuse: (problem: string) => void,
    /** Hears each dump that `add` has kept. */
    private readonly kept: (stage: string, dump: Dump) => void,
  ) {}

  has(stage: string): boolean {
    return this.stages.has(stage);
  }

  /** `at` is the system's monotonic clock, which all processes share. */
  add(stage: string, dump: Dump, at: bigint): void {
    if (this.paused) return;
    const problem = this.has(stage) ? null : stageNameProblem(stage);
    if (problem) {
      this.refuse(problem);
      return;
    }
    const logged = remember(this.stages, stage, () => ({ parts: [], size: 0 }));
    logged.parts.push({ stage, dump, at });
    logged.size += sizeOf(dump);
    if (logged.size > MAX_DUMP_LENGTH) {
      this.stages.delete(stage);
      this.refuse(`Stage "${stage}" ${TOO_LARGE}.`);
      return;
    }
    this.kept(stage, dump);
  }

  /** A stage that gives way to any other of its name, whenever that is dumped. */
  addAutomatic(stage: string, dump: Dump, at: bigint): void {
    if (sizeOf(dump) > MAX_DUMP_LENGTH) this.refuse(`Stage "${stage}" ${TOO_LARGE}.`);
    else this.automatic.set(stage, { stage, dump, at });
  }

  isAutomatic(stage: string): boolean {
    const folded = stage.toLowerCase();
    return this.automatic.has(stage) && ![...this.stages.keys()].some((name) => name.toLowerCase() === folded);
  }

  /** Keeps no dump that arrives during `work`. */
  async pausedFor<T>(work: () => Promise<T>): Promise<T> {
    this.paused = true;
    try {
      return await work();
    } finally {
      this.paused = false;
    }
  }

  /** In the order first dumped. */
  inOrder(): Stage[] {
    const parts = [...this.stages.values()].flatMap((logged) => logged.parts);
    parts.push(...[...this.automatic.values()].filter(({ stage }) => this.isAutomatic(stage)));
    parts.sort((a, b) => Number(a.at - b.at));
    const stages = new Map<string, Stage>();
    for (const { stage: name, dump } of parts) {
      const stage = remember(stages, name, () => ({ name, parts: [] }));
      stage.parts.push(dump);
    }
    return [...stages.values()];
  }
}
