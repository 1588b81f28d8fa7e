import { join, resolve } from 'node:path';
import type { Engine, EngineChoice } from '../postgres/engine.js';
import { openEngine, wrongVersion } from '../postgres/open-engine.js';
import { groundsOn } from '../sandbox/templates.js';
import { remember } from '../system/remember.js';
import { stateDir } from '../system/state-dir.js';

export interface OpenEngine {
  engine: Engine;
  ground: ReturnType<typeof groundsOn>;
}

/** The engines of a run: one, unless its suites need different versions. Each is opened when first needed. */
export class Engines {
  /** The first that a suite has used. */
  used: Engine | undefined;
  private readonly opened = new Map<number | null, Promise<OpenEngine>>();

  constructor(
    private readonly root: string,
    private readonly choice: EngineChoice,
  ) {}

  /** `major` is the version that a suite needs. */
  async for(major: number | null): Promise<OpenEngine> {
    const fits = ({ engine }: OpenEngine) => major === null || Number.parseInt(engine.version, 10) === major;
    let found = await this.open(null);
    if (!fits(found) && (this.choice.kind === 'auto' || this.choice.kind === 'local')) found = await this.open(major);
    const { kind, version } = found.engine;
    if (!fits(found))
      throw wrongVersion(
        major ?? 0,
        `the ${kind === 'url' ? '--database-url server' : `${kind} engine`} is ${version}`,
      );
    this.used ??= found.engine;
    return found;
  }

  async close(): Promise<void> {
    const opened = await Promise.allSettled(this.opened.values());
    await Promise.all(opened.map((outcome) => outcome.status === 'fulfilled' && outcome.value.engine.close()));
  }

  private open(major: number | null): Promise<OpenEngine> {
    return remember(this.opened, major, async () => {
      const elsewhere = process.env.GOLDSTAGE_CACHE_DIR;
      const engine = await openEngine(
        this.choice,
        major,
        elsewhere ? resolve(elsewhere) : join(stateDir(this.root), 'cache'),
      );
      return { engine, ground: groundsOn(engine) };
    });
  }
}
