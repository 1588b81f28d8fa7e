import { join, resolve } from 'node:path';
import type { EngineChoice } from '../model/engine.js';
import type { Project } from '../model/project.js';
import type { Engine } from '../postgres/engine.js';
import { openEngine, wrongVersion } from '../postgres/open-engine.js';
import { type Template, Templates } from '../sandbox/templates.js';
import { rememberSuccess } from '../system/remember.js';
import { ensureStateDir } from '../system/state-dir.js';
import { runnerClosed } from './case-stopped.js';

export interface OpenEngine {
  engine: Engine;
  templates: Templates;
}

function cacheDirOf({ environment, casesRoot, stateDir }: Project): string {
  const elsewhere = environment.GOLDSTAGE_CACHE_DIR;
  if (elsewhere) return resolve(casesRoot, elsewhere);
  return join(ensureStateDir(stateDir), 'cache');
}

function hasVersion(engine: Engine, major: number): boolean {
  return Number.parseInt(engine.version, 10) === major;
}

function describe({ kind, version }: Engine): string {
  const name = kind === 'url' ? '--database-url server' : `${kind} engine`;
  return `the ${name} is ${version}`;
}

/** The engines of a run: one, unless its suites need different versions. Each is opened when first needed. */
export class Engines {
  private readonly opened = new Map<number | null, Promise<OpenEngine>>();
  private first: Engine | undefined;
  private closed = false;

  constructor(
    private readonly project: Project,
    private readonly choice: EngineChoice,
  ) {}

  get firstUsed(): Engine | undefined {
    return this.first;
  }

  /** `major` is the version that a suite needs; null is any. */
  async for(major: number | null): Promise<OpenEngine> {
    const found = major === null ? await this.open(null) : await this.openVersion(major);
    if (this.closed) throw runnerClosed();
    this.first ??= found.engine;
    return found;
  }

  async releaseTemplatesBut(kept: Template[]): Promise<void> {
    await this.withEach(({ templates }) => templates.releaseAllBut(kept));
  }

  close(): Promise<void> {
    this.closed = true;
    return this.withEach(({ engine }) => engine.close());
  }

  private async withEach(work: (opened: OpenEngine) => Promise<void>): Promise<void> {
    const working = [...this.opened.values()].map(async (pending) => {
      const opened = await pending.catch(() => undefined);
      if (opened) await work(opened);
    });
    await Promise.all(working);
  }

  private async openVersion(major: number): Promise<OpenEngine> {
    const usual = await this.open(null);
    if (hasVersion(usual.engine, major)) return usual;
    const canChoose = this.choice.kind === 'auto' || this.choice.kind === 'local';
    const found = canChoose ? await this.open(major) : usual;
    if (!hasVersion(found.engine, major)) throw wrongVersion(major, describe(found.engine));
    return found;
  }

  private async open(major: number | null): Promise<OpenEngine> {
    if (this.closed) throw runnerClosed();
    return rememberSuccess(this.opened, major, async () => {
      const { choice, project } = this;
      const cacheDir = cacheDirOf(project);
      const engine = await openEngine({ choice, major, cacheDir, environment: project.environment });
      return { engine, templates: new Templates(engine, cacheDir) };
    });
  }
}
