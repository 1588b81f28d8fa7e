import { availableParallelism } from 'node:os';
import type { Execution } from '../model/execution.js';
import type { Project } from '../model/project.js';
import type { Case, Suite, SuiteFolder } from '../model/suite.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Session } from '../postgres/session.js';
import { Engines } from './engines.js';
import { Fallbacks } from './fallbacks.js';
import { runIsolated } from './isolate.js';
import type { Job } from './job.js';
import { callInWorker } from './lane/call-in-worker.js';
import type { Lane } from './lane/lane.js';
import type { LentLane } from './lane/lane-copy.js';
import { LanePool } from './lane/lane-pool.js';
import { runsPrograms } from './lane/world-slot.js';
import type { LendingOptions, LendingRunner } from './lending-runner.js';
import { notRun } from './not-run.js';
import { prepareJob } from './prepare-job.js';
import type { Runner, RunnerOptions, Variation } from './runner-contract.js';
import { SuiteStore } from './suite-store.js';
import { withOwnerSession } from './with-owner-session.js';

/** This process's one thread relays every lane's statements. */
const MOST_JOBS = 8;
/** Each embedded lane takes 400 MB. */
const MOST_EMBEDDED_JOBS = 2;

function defaultJobs({ engine }: RunnerOptions): number {
  const most = engine.kind === 'embedded' ? MOST_EMBEDDED_JOBS : MOST_JOBS;
  return Math.min(availableParallelism(), most);
}

class WarmRunner implements LendingRunner {
  readonly project: Project;
  readonly jobs: number;
  private readonly engines: Engines;
  private readonly lanes: LanePool;
  private readonly suites: SuiteStore;
  private readonly fallbacks: Fallbacks;
  private closing: Promise<void> | undefined;

  constructor(private readonly options: LendingOptions) {
    const { project, workers = {} } = options;
    this.project = project;
    this.jobs = options.jobs ?? defaultJobs(options);
    this.engines = new Engines(project, options.engine);
    this.lanes = new LanePool(this.jobs, {
      project,
      engines: this.engines,
      copyForLane: options.copyForLane,
      workers: { ...workers, timeoutMs: options.timeoutMs },
    });
    this.suites = new SuiteStore(options, this.lanes, this.engines);
    this.fallbacks = new Fallbacks(project.stateDir);
  }

  server(): ReturnType<Runner['server']> {
    const engine = this.engines.firstUsed;
    return engine ? { engine: engine.kind, version: engine.version } : null;
  }

  suite(folder: SuiteFolder): Promise<Suite> {
    return this.suites.load(folder);
  }

  async catalog(folder: SuiteFolder, changes?: Partial<Suite>): Promise<Catalog> {
    const suite = await this.suites.varied(folder, changes);
    const template = await this.suites.template(folder, suite);
    return template.facts.catalog;
  }

  async execute(testCase: Case, variation: Variation = {}): Promise<Execution> {
    try {
      const job = await this.prepare(testCase, variation);
      return await this.lanes.use(testCase.suite, (lane) => this.runOn(lane, job));
    } catch (error) {
      return notRun(error);
    }
  }

  async withLane<T>(testCase: Case, variation: Variation, use: (lane: LentLane) => Promise<T>): Promise<T> {
    // Preparing may itself need a lane.
    const job = await this.prepare(testCase, variation);
    return this.lanes.use(testCase.suite, async (lane) => {
      await lane.worldOf(testCase.suite, job.suite);
      return use({
        copy: lane.copy,
        get worker() {
          return lane.worker.gone;
        },
        discardWorker: () => lane.worker.discard(),
        execute: (timeoutMs = job.timeoutMs) => this.runOn(lane, { ...job, timeoutMs }).catch(notRun),
      });
    });
  }

  async fallBack(testCase: Case): Promise<void> {
    const suite = await this.suites.load(testCase.suite);
    const template = await this.suites.templateAt(testCase.suite, suite, testCase.now ?? suite.now);
    this.fallbacks.record(testCase, template.key);
  }

  async executeInTurn(cases: Case[], variation: Variation = {}): Promise<Execution[]> {
    const [first] = cases;
    if (!first) return [];
    // Preparing may itself need a lane, so all of it comes first.
    const jobs = cases.map((testCase) => this.prepare(testCase, variation));
    await Promise.allSettled(jobs);
    return this.lanes.use(first.suite, async (lane) => {
      lane.worker.discardIfUsed();
      const executions: Execution[] = [];
      for (const prepared of jobs) {
        const execution = prepared.then((job) => this.runOn(lane, job));
        executions.push(await execution.catch(notRun));
      }
      return executions;
    });
  }

  async withDatabase<T>(
    folder: SuiteFolder,
    changes: Partial<Suite>,
    use: (session: Session, catalog: Catalog) => Promise<T>,
  ): Promise<T> {
    const suite = await this.suites.varied(folder, changes);
    const template = await this.suites.template(folder, suite);
    return withOwnerSession(template, suite, use);
  }

  async inWorker<T>(
    folder: SuiteFolder,
    module: string,
    name: string,
    argument: unknown,
    now: string | null = null,
  ): Promise<T> {
    const suite = await this.suites.load(folder);
    const call = { module, name, argument, now };
    return (await this.lanes.use(folder, (lane) => callInWorker(lane, folder, suite, call))) as T;
  }

  async forget(what: 'code' | 'schemas'): Promise<void> {
    this.fallbacks.forgetExamples();
    const lanes = await this.lanes.all();
    if (what === 'code') {
      this.suites.forgetSuites();
      for (const lane of lanes) lane.forgetCode();
    } else {
      this.suites.forgetSchemas();
      // A module may have kept what it read from the old schema.
      for (const lane of lanes) lane.worker.discardIfUsed();
    }
  }

  async releaseTemplates(): Promise<void> {
    const kept = this.suites.templatesInUse;
    for (const lane of await this.lanes.all()) lane.sandbox.discardUnlessFrom(kept);
    await this.engines.releaseTemplatesBut(kept);
  }

  close(): Promise<void> {
    this.closing ??= this.stopEverything();
    return this.closing;
  }

  private async stopEverything(): Promise<void> {
    this.fallbacks.save();
    await Promise.all([this.lanes.close(), this.engines.close()]);
  }

  private async runOn(lane: Lane, job: Job): Promise<Execution> {
    try {
      return await runIsolated(lane, job, this.fallbacks);
    } finally {
      if (runsPrograms(job.suite)) lane.restoreCopy();
    }
  }

  private prepare(testCase: Case, variation: Variation): Promise<Job> {
    return prepareJob(testCase, variation, { runner: this, suites: this.suites, timeoutMs: this.options.timeoutMs });
  }
}

export async function openRunner(options: LendingOptions): Promise<LendingRunner> {
  return new WarmRunner(options);
}
