import { type Gateway, openGateway, type Route } from '../../gateway/gateway.js';
import type { Environment, Project } from '../../model/project.js';
import type { Suite, SuiteFolder } from '../../model/suite.js';
import { runnerClosed } from '../case-stopped.js';
import type { Engines } from '../engines.js';
import { FileSlot } from '../files/file-slot.js';
import type { WorkerOptions } from '../runner-contract.js';
import { describeSuite } from './describe-suite.js';
import { environmentFor } from './environment.js';
import type { LaneCopy } from './lane-copy.js';
import { SandboxSlot } from './sandbox-slot.js';
import { WorkerSlot } from './worker-slot.js';
import { type World, WorldSlot } from './world-slot.js';

export interface LaneOptions {
  project: Project;
  engines: Engines;
  workers: WorkerOptions;
  copyForLane?(): LaneCopy;
}

/** What runs one case at a time: a gateway, and a worker and a sandbox that stay warm for the next case. */
export class Lane {
  readonly project: Project;
  readonly engines: Engines;
  /** The variables that all suites start from, which lead to this lane's gateway. */
  readonly environment: Environment;
  readonly worker: WorkerSlot;
  readonly sandbox: SandboxSlot;
  readonly files: FileSlot;
  readonly worlds: WorldSlot;
  /** Where there is one, `project` is its project. */
  readonly copy: LaneCopy | undefined;
  /** Suite name → what its `env` gave. */
  private readonly suiteVariables = new Map<string, Environment>();
  private readonly closing = new AbortController();

  private constructor(
    readonly gateway: Gateway,
    options: LaneOptions,
  ) {
    const { engines, workers } = options;
    this.copy = options.copyForLane?.();
    const project = this.copy?.project ?? options.project;
    this.project = project;
    this.engines = engines;
    this.files = new FileSlot(project, this.closed);
    const debugging = workers.onInspector !== undefined;
    this.worlds = new WorldSlot(project, gateway, { debugging, closed: this.closed });
    this.environment = { ...environmentFor(project, gateway.connection), GOLDSTAGE_WORK: this.files.workDir };
    const home = { project, gateway, environment: this.environment, workDir: this.files.workDir, options: workers };
    this.worker = new WorkerSlot({ ...home, copy: this.copy }, this.closed);
    this.sandbox = new SandboxSlot(this.worker, this.closed);
  }

  static async open(options: LaneOptions): Promise<Lane> {
    const gateway = await openGateway();
    try {
      return new Lane(gateway, options);
    } catch (error) {
      gateway.close();
      throw error;
    }
  }

  /** Aborted when the lane is closed. Whatever runs in it must then end. */
  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** Takes the gateway's clients along `route` for as long as `work` lasts. */
  async routed<T>(route: Route, work: () => Promise<T>): Promise<T> {
    const release = this.gateway.serve(route);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Loads a suite for its settings. Rejects with a SetupError. */
  async describe(folder: SuiteFolder): Promise<Suite> {
    const { suite, env } = await describeSuite(this, folder);
    this.suiteVariables.set(folder.name, env);
    return suite;
  }

  /** What a suite's programs can reach. Each lane has to ask its `env`, which may depend on the gateway's address. */
  async worldOf(folder: SuiteFolder, suite: Suite): Promise<World> {
    if (suite.hasEnv && !this.suiteVariables.has(folder.name)) await this.describe(folder);
    return this.worlds.of(suite, this.suiteVariables.get(folder.name) ?? {});
  }

  /** A worker may depend on what it has written there, so that goes too. */
  restoreCopy(): void {
    if (!this.closed.aborted && this.copy?.restore()) this.worker.discard();
  }

  /** For when the project's files have changed. */
  forgetCode(): void {
    this.worker.discard();
    this.suiteVariables.clear();
    this.worlds.forget();
  }

  /** Its sandbox goes with the engine. */
  async close(): Promise<void> {
    const gone = this.worker.gone;
    this.closing.abort(runnerClosed());
    this.worker.discard();
    this.gateway.close();
    await gone;
    this.worlds.close();
    this.files.close();
    this.copy?.remove();
  }
}
