import { resolve } from 'node:path';
import type { Gateway } from '../../gateway/gateway.js';
import type { Environment, Project } from '../../model/project.js';
import type { SuiteFolder } from '../../model/suite.js';
import type { Call, Loaded } from '../../worker/protocol.js';
import { CaseFailed } from '../case-stopped.js';
import type { WorkerOptions } from '../runner-contract.js';
import { ConnectionLeaks } from './connection-leaks.js';
import { foldersOfLane, type LaneCopy } from './lane-copy.js';
import { suiteModuleOf } from './suite-module.js';
import { WorkerProcess } from './worker-process.js';
import { isSameWorld, type World } from './world-slot.js';

const USUAL_LOAD_LIMIT_MS = 120_000;
/** A limit that suits a case may be too short to start a process and compile an application. */
const START_UP_ALLOWANCE_MS = 5000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** What all the workers of a lane have in common. */
export interface WorkerHome {
  project: Project;
  gateway: Gateway;
  environment: Environment;
  workDir: string;
  options: WorkerOptions;
  copy: LaneCopy | undefined;
}

/** What a worker must know before it loads a suite's modules. */
export interface WorkerSpec {
  folder: SuiteFolder;
  world: World;
  skip: string[];
  tsconfig: string | null;
  now: string | null;
}

function environmentOf({ project, environment }: WorkerHome, { world, tsconfig }: WorkerSpec): Environment {
  const whole: Environment = { ...environment, ...world.variables, GOLDSTAGE_STATE_DIR: project.stateDir };
  if (tsconfig !== null) whole.TSX_TSCONFIG_PATH = resolve(project.codeRoot, tsconfig);
  return whole;
}

/** Null is no limit. */
function loadLimitMs({ timeoutMs }: WorkerOptions): number | null {
  if (timeoutMs === undefined) return USUAL_LOAD_LIMIT_MS;
  if (timeoutMs === 0) return null;
  return Math.min(timeoutMs + START_UP_ALLOWANCE_MS, LONGEST_TIMER_MS);
}

/** A worker for one suite, and what its past means for the next case. */
export class SuiteWorker {
  readonly process: WorkerProcess;
  readonly leaks = new ConnectionLeaks();
  /** The clock that its modules read as they loaded, if they did. */
  private clockRead: { now: string | null } | undefined;
  private cases = 0;
  private disconnected = false;

  constructor(
    private readonly home: WorkerHome,
    private readonly spec: WorkerSpec,
  ) {
    this.process = new WorkerProcess({
      cwd: home.project.codeRoot,
      env: environmentOf(home, spec),
      fence: spec.world.confinement.fence,
      wrap: (launch) => home.copy?.wrap(launch, foldersOfLane(home.workDir, spec.world.confinement)) ?? launch,
      onOpened: (path, toWrite) => home.options.onOpened?.(spec.folder.name, path, toWrite),
    });
  }

  get used(): boolean {
    return this.cases > 0;
  }

  /** Whether connections have been closed under it since its last case. Only a pool would make them again. */
  get lostConnections(): boolean {
    return this.disconnected;
  }

  hasLoaded(folder: SuiteFolder): boolean {
    return this.process.alive && this.spec.folder.file === folder.file;
  }

  /** Modules that read the clock as they loaded may have kept the time. */
  canServe({ folder, world, now }: Pick<WorkerSpec, 'folder' | 'world' | 'now'>): boolean {
    const clockFits = !this.clockRead || this.clockRead.now === now;
    return this.hasLoaded(folder) && clockFits && isSameWorld(world, this.spec.world);
  }

  /** Rejects with a CaseFailed. */
  async load(): Promise<Loaded> {
    const { project, gateway, options } = this.home;
    const { folder, world, skip, now } = this.spec;
    const loading = this.process.ask('load', {
      ...suiteModuleOf(project, folder),
      root: project.codeRoot,
      connection: gateway.connection,
      workDir: this.home.workDir,
      policy: world.confinement.policies.worker,
      skip,
      now,
      coverage: options.coverage ?? false,
      reportOpened: options.onOpened !== undefined,
    });
    const loaded = await this.withinLoadLimit(loading, 'its modules were');
    if (loaded.readClock) this.clockRead = { now };
    return loaded;
  }

  async call(call: Call): Promise<unknown> {
    const asked = this.process.ask('call', call);
    const importsDatasets = call.name === 'collectDatasets';
    const { value, readClock } = await (importsDatasets ? this.withinLoadLimit(asked, 'A dataset was') : asked);
    if (readClock) this.clockRead = { now: call.now };
    return value;
  }

  /** `subject` starts the error's sentence. */
  private async withinLoadLimit<T>(loading: Promise<T>, subject: string): Promise<T> {
    const limitMs = loadLimitMs(this.home.options);
    if (limitMs === null) return loading;
    const limit = setTimeout(() => {
      this.process.kill(new CaseFailed('timeout', `${subject} still loading after ${limitMs / 1000} s`));
    }, limitMs);
    try {
      return await loading;
    } finally {
      clearTimeout(limit);
    }
  }

  /** Where a debugger is wanted, waits for it before the first case. */
  async awaitDebugger(): Promise<void> {
    const { onInspector } = this.home.options;
    if (!onInspector || this.used) return;
    onInspector(await this.process.ask('openInspector', null));
    await this.process.ask('awaitDebugger', null);
  }

  finishCase(ms: number): void {
    this.leaks.note({ ms, connections: this.home.gateway.clients.size, afterHangUp: this.disconnected });
    this.cases++;
    this.disconnected = false;
  }

  /** Lets `hangUp` close some of its connections, without that counting as a crash. Rejects if it does not cope. */
  async surviveHangUp(hangUp: () => void): Promise<void> {
    await this.process.ask('disconnecting', null);
    hangUp();
    await this.process.ask('disconnected', this.home.gateway.clients.size);
    this.disconnected = true;
  }
}
