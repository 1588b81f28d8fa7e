import { availableParallelism } from 'node:os';
import { SetupError } from '../errors.js';
import { listFixtures } from '../fixtures/list.js';
import { planLoad } from '../fixtures/plan.js';
import type { Destination } from '../gateway/backend.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Database } from '../postgres/engine.js';
import { PRELUDE } from '../postgres/prelude.js';
import type { Session } from '../postgres/session.js';
import type { Blueprint } from '../sandbox/build-template.js';
import { furnish } from '../sandbox/furnish.js';
import { settingsOf } from '../sandbox/settings.js';
import type { Ground } from '../sandbox/templates.js';
import { readSchema, type SchemaSource } from '../schema/read-schema.js';
import type { Case, Schema, Suite, SuiteFolder } from '../suite/suite.js';
import { digest } from '../system/digest.js';
import { remember } from '../system/remember.js';
import { CaseFailed, failureOf } from './case-stopped.js';
import { Engines } from './engines.js';
import type { Execution } from './execution.js';
import { Fallbacks } from './fallbacks.js';
import { runIsolated } from './isolate.js';
import type { Job } from './job.js';
import type { Lane } from './lane.js';
import { LanePool } from './lane-pool.js';
import type { Runner, RunnerOptions, Variation } from './runner-contract.js';

/** The reporter's one thread relays every lane's statements, and each embedded lane takes 400 MB. */
const MOST_JOBS = { server: 8, embedded: 2 };

const schemaTool = () => require('./run-schema-tool.js') as typeof import('./run-schema-tool.js');

function notRun(error: unknown): Execution {
  const nothing = { stages: [], results: [], violations: [], warnings: [], reads: [], skipped: [] };
  return { ...nothing, isolation: null, failure: failureOf(error), output: '', loadMs: 0, runMs: 0, statements: 0 };
}

class WarmRunner implements Runner {
  readonly root: string;
  readonly jobs: number;
  private readonly lanes: LanePool;
  private engines: Engines;
  private readonly fallbacks: Fallbacks;
  private readonly suites = new Map<string, Promise<Suite>>();
  private readonly sources = new Map<Schema, Promise<SchemaSource>>();
  private readonly grounds = new Map<Suite, Promise<Ground>>();
  private closed = false;

  constructor(private readonly options: RunnerOptions) {
    this.root = options.root;
    this.jobs =
      options.jobs ??
      Math.min(availableParallelism(), MOST_JOBS[options.engine.kind === 'embedded' ? 'embedded' : 'server']);
    this.lanes = new LanePool(this.root, this.jobs, options.workers ?? {});
    this.engines = new Engines(this.root, options.engine);
    this.fallbacks = new Fallbacks(this.root);
  }

  server(): ReturnType<Runner['server']> {
    const { used } = this.engines;
    return used ? { engine: used.kind, version: used.version } : null;
  }

  suite(folder: SuiteFolder): Promise<Suite> {
    return remember(this.suites, folder.name, () =>
      this.inLane(folder, async (lane, empty) => {
        const suite = await lane.describe(folder, empty);
        return { ...suite, isolation: this.options.isolation ?? suite.isolation };
      }),
    );
  }

  async catalog(folder: SuiteFolder, changes?: Partial<Suite>): Promise<Catalog> {
    return (await this.ground(folder, await this.varied(folder, changes), null)).facts.catalog;
  }

  async execute(testCase: Case, variation: Variation = {}): Promise<Execution> {
    try {
      const job = await this.prepare(testCase, variation);
      return await this.inLane(testCase.suite, (lane, empty) => runIsolated(lane, { ...job, empty }, this.fallbacks));
    } catch (error) {
      return notRun(error);
    }
  }

  async executeInTurn(cases: Case[], variation: Variation = {}): Promise<Execution[]> {
    // Preparing may itself need a lane, so all of it comes first.
    const jobs = await Promise.all(cases.map((testCase) => this.prepare(testCase, variation).catch(notRun)));
    if (!cases[0]) return [];
    return this.inLane(cases[0].suite, async (lane, empty) => {
      if (lane.hand?.cases) lane.dismiss();
      const executions: Execution[] = [];
      for (const job of jobs)
        executions.push(
          'failure' in job ? job : await runIsolated(lane, { ...job, empty }, this.fallbacks).catch(notRun),
        );
      return executions;
    });
  }

  async withDatabase<T>(
    folder: SuiteFolder,
    changes: Partial<Suite>,
    use: (session: Session, catalog: Catalog) => Promise<T>,
  ): Promise<T> {
    const suite = await this.varied(folder, changes);
    const { facts, clone } = await this.ground(folder, suite, null);
    const database = await clone();
    try {
      const session = await database.connect({
        ...settingsOf(suite, facts).session,
        'goldstage.frozen': suite.now ?? '',
      });
      await furnish(session, { ...suite, taps: [], role: null }, facts.catalog, {});
      return await use(session, facts.catalog).finally(() => session.close());
    } finally {
      await database.drop();
    }
  }

  async inWorker<T>(folder: SuiteFolder, module: string, name: string, argument: unknown): Promise<T> {
    const suite = await this.suite(folder);
    return this.inLane(folder, async (lane, empty) => {
      try {
        await lane.environment(folder, suite, empty);
        if (lane.hand?.file !== folder.file) lane.gateway.route = { destination: empty };
        const { logins } = lane.gateway;
        const { process } = await lane.handFor(folder, suite, lane.hand?.loadedAt ?? null);
        const answer = await process.ask('call', { module, name, argument });
        if (lane.gateway.logins > logins) lane.dismiss();
        return answer as T;
      } catch (error) {
        throw error instanceof CaseFailed ? new SetupError(error.message) : error;
      } finally {
        lane.gateway.route = undefined;
      }
    });
  }

  async forget(what: 'code' | 'schemas'): Promise<void> {
    for (const known of [this.suites, this.sources, this.grounds]) known.clear();
    const lanes = await this.lanes.all();
    for (const lane of lanes) lane.forget();
    if (what === 'code') return;
    for (const lane of lanes) lane.discardSandbox();
    await this.engines.close();
    if (!this.closed) this.engines = new Engines(this.root, this.options.engine);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.fallbacks.save();
    const lanes = await this.lanes.all();
    await Promise.all([...lanes.map((lane) => lane.close()), this.engines.close()]);
  }

  private async varied(folder: SuiteFolder, changes: Partial<Suite> | undefined): Promise<Suite> {
    const suite = await this.suite(folder);
    return changes ? { ...suite, ...changes } : suite;
  }

  private async prepare(
    testCase: Case,
    { fixtures, suite: changes, rowOrder, timeoutMs, ...rest }: Variation,
  ): Promise<Omit<Job, 'empty'>> {
    const folder = testCase.suite;
    const suite = await this.varied(folder, changes);
    if (testCase.invalid !== null) throw new SetupError(testCase.invalid);
    const now = testCase.now ?? suite.now;
    const job = {
      testCase,
      suite,
      now,
      ...rest,
      timeoutMs: timeoutMs ?? this.options.timeoutMs ?? testCase.timeoutMs ?? suite.timeoutMs,
    };
    if (!suite.schema) return { ...job, database: null };
    const usual = await (changes
      ? this.ground(folder, suite, null)
      : remember(this.grounds, suite, () => this.ground(folder, suite, null)));
    const ground = usual.facts.dated ? await this.ground(folder, suite, now) : usual;
    const plan = await planLoad(fixtures ?? listFixtures(this.root, testCase), ground.facts.catalog, {
      root: this.root,
      foreignKeys: suite.foreignKeys,
      inWorker: (module, name, argument) => this.inWorker(folder, module, name, argument),
    });
    return { ...job, database: { ground, plan: { ...plan, rowOrder } } };
  }

  private async ground(folder: SuiteFolder, suite: Suite, now: string | null): Promise<Ground> {
    const { schema } = suite;
    if (!schema) throw new SetupError(`Suite ${folder.name} has no schema, and so no database.`);
    const source = await remember(this.sources, schema, () => readSchema(this.root, schema));
    const { engine, ground } = await this.engines.for(suite.postgres);
    const runTool: Blueprint['runTool'] = (tool, connect) =>
      this.inLane(folder, async (lane, empty) =>
        schemaTool().runSchemaTool(lane, engine, tool, await lane.environment(folder, suite, empty), connect),
      );
    return ground({ suite, source, now: suite.now, sharedServer: engine.kind === 'url', runTool }, now ?? suite.now);
  }

  /** Lends a lane, and an empty database that is made only if a module connects while a suite's settings are read. */
  private inLane<T>(folder: SuiteFolder, work: (lane: Lane, empty: Destination) => Promise<T>): Promise<T> {
    return this.lanes.use(folder.name, async (lane) => {
      if (this.closed) throw new SetupError('The run was stopped.');
      let made: Promise<{ destination: Destination; close(): Promise<void> }> | undefined;
      const empty: Destination = {
        connect: async (login) => {
          made ??= this.emptyDatabase();
          return (await made).destination.connect(login);
        },
      };
      try {
        return await work(lane, empty);
      } finally {
        if (made) await (await made.catch(() => undefined))?.close();
      }
    });
  }

  private async emptyDatabase() {
    const { engine } = await this.engines.for(null);
    const build = async (database: Database) => {
      const session = await database.connect({});
      await session.query(PRELUDE).finally(() => session.close());
    };
    const database = await (await engine.template({ key: digest(PRELUDE), locale: null, build })).clone();
    const { destination, close } = schemaTool().directDestination(
      engine,
      (settings) => database.connect(settings),
      () => {},
    );
    return { destination, close: () => close().then(() => database.drop()) };
  }
}

export async function openRunner(options: RunnerOptions): Promise<Runner> {
  return new WarmRunner(options);
}
