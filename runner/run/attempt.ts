import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dump } from '../dumps/dump.js';
import { messageOf, SetupError } from '../errors.js';
import type { Destination } from '../gateway/backend.js';
import type { Sandbox } from '../sandbox/sandbox.js';
import { tapSettings } from '../sandbox/write-taps.js';
import { bindParameters } from '../sql/parameters.js';
import type { LoadedData } from '../suite/definition.js';
import type { Probe, Run } from '../suite/suite.js';
import { Tail } from '../system/tail.js';
import type { Step } from '../worker/protocol.js';
import { CaseFailed, CaseObstructed, failureOf } from './case-stopped.js';
import type { Environment } from './environment.js';
import type { Result, Violation } from './execution.js';
import type { Job, Mode } from './job.js';
import type { Hand, Lane } from './lane.js';
import { OwnClient } from './own-client.js';
import { Recording } from './recording.js';
import type { Visitor } from './runner-contract.js';
import { screenFor } from './screen.js';
import { statementsOf } from './statements-of.js';

const NO_DATABASE: Destination = {
  connect: () => Promise.reject(new Error('this suite has no schema, so goldstage started no database for it')),
};

const commands = () => require('./command-run.js') as typeof import('./command-run.js');

/** One try at a case, in one isolation mode: load, set up, run, take the results, check the invariants, tear down. */
export class Attempt {
  readonly recording: Recording;
  readonly output = new Tail();
  readonly warnings: string[] = [];
  readonly results: Result[] = [];
  readonly violations: Violation[] = [];
  hand: Hand | undefined;
  /** Where the user's code left a timer. */
  timer: string | null = null;
  loadMs = 0;
  runMs = 0;
  /** Whether it was cut short from outside its own steps, so that nothing it used can be trusted. */
  stopped = false;
  /** Whether the algorithm was started, and used its database. */
  started = false;
  connected = false;
  private readonly stopper = new AbortController();
  private readonly client: OwnClient | undefined;
  private readonly run: Run;
  private data: LoadedData = {};
  private returned: unknown;
  private limit: NodeJS.Timeout | undefined;
  private stop: (why: Error) => void = () => {};
  private readonly bind: (sql: string) => string;

  constructor(
    private readonly lane: Lane,
    private readonly job: Job,
    private readonly mode: Mode,
    private readonly sandbox: Sandbox | undefined,
    private readonly env: Environment,
  ) {
    const { testCase, suite } = job;
    this.run = testCase.script === null ? suite.run : { kind: 'file', file: testCase.script };
    this.bind = (sql) => bindParameters(sql, testCase.params);
    const taps = suite.taps.map((tap) => ({ ...tap, query: this.bind(tap.query) }));
    this.recording = new Recording(taps, (failure) => this.stop(failure), job.tracer);
    const objectionTo = screenFor(job, mode);
    this.recording.screen = (sql) => {
      const objection = objectionTo(sql);
      if (objection) this.stop(objection);
      return !this.stopped;
    };
    this.client = sandbox && new OwnClient(sandbox, this.recording);
  }

  /** Rejects with a CaseFailed, a CaseObstructed or a SetupError. */
  async carryOut(): Promise<void> {
    const stopped = new Promise<never>((_, reject) => {
      this.stop = (why) => {
        if (this.stopped) return;
        this.stopped = true;
        reject(why);
        this.stopper.abort(why);
        this.lane.dismiss();
      };
    });
    const steps = this.steps();
    try {
      await Promise.race([stopped, steps]);
    } finally {
      this.stop = () => {};
      this.lane.gateway.route = undefined;
      this.client?.close();
      // A command's stages are read once it has died.
      if (this.stopped && this.run.kind === 'command' && this.started)
        await Promise.race([steps.catch(() => {}), sleep(1000, 0, { ref: false })]);
    }
  }

  private async steps(): Promise<void> {
    const { suite, testCase, now, timeoutMs } = this.job;
    const loading = performance.now();
    await this.load();
    this.loadMs = performance.now() - loading;
    this.stopper.signal.throwIfAborted();
    const { gateway } = this.lane;
    const { logins } = gateway;
    gateway.route = { destination: this.sandbox ?? NO_DATABASE, observer: this.recording };
    const probes = [...(suite.results ?? []), ...suite.invariants];
    if (this.run.kind === 'function' || suite.hasSetup || suite.hasTeardown || probes.some(({ sql }) => sql === null)) {
      this.hand = await this.lane.handFor(testCase.suite, suite, now, (process) => {
        Object.assign(process, { output: this.output, onFatal: (why: Error) => this.stop(why) });
        process.onEvent = (event) => this.recording.hear(event);
      });
      const { onInspector } = this.lane.workers;
      if (onInspector && this.hand.cases === 0) {
        onInspector(await this.hand.process.ask('openInspector', null));
        await this.hand.process.ask('awaitDebugger', null);
      }
    }

    if (timeoutMs > 0) this.limit = setTimeout(() => this.stop(this.timedOut()), timeoutMs);
    const running = performance.now();
    try {
      await this.exercise().finally(() => {
        this.connected ||= gateway.logins > logins || this.recording.statements > 0;
      });
    } finally {
      clearTimeout(this.limit);
      this.runMs = performance.now() - running;
    }
  }

  private timedOut(): CaseFailed {
    this.runMs = this.job.timeoutMs;
    return new CaseFailed(
      'timeout',
      `No end after ${this.job.timeoutMs} ms. If it needs longer, raise timeoutMs in suite.ts or case.json.`,
    );
  }

  private async load(): Promise<void> {
    const { database, now, suite } = this.job;
    if (!this.sandbox || !database) return;
    const taps = Object.entries(tapSettings(suite.taps)).map(([name, sql]) => [name, this.bind(sql)]);
    this.data = await this.sandbox.begin({
      plan: database.plan,
      settings: { ...(now !== null && { 'goldstage.frozen': now }), ...Object.fromEntries(taps) },
      listener: this.recording,
      canFallBack: this.mode.isolation === 'transaction' && this.mode.canFallBack,
      onObstacle: (obstacle) => this.stop(new CaseObstructed(obstacle)),
      onLost: (why) => this.stop(new CaseFailed('exception', `The case's database session ended: ${messageOf(why)}`)),
    });
    this.recording.loaded = true;
  }

  /** Teardown follows whatever came before it, and its own failure never hides an earlier one. */
  private async exercise(): Promise<void> {
    const { suite, visitor } = this.job;
    const tearDown = () =>
      suite.hasTeardown && !this.stopped ? this.aside({ kind: 'teardown' }, 'teardown') : undefined;
    try {
      if (suite.hasSetup) await this.aside({ kind: 'setup' }, 'setup');
      if (
        suite.taps.length > 0 &&
        (suite.hasSetup || this.job.database?.plan.scripts.length || this.job.database?.plan.datasets.length)
      ) {
        this.sandbox?.armTaps();
      }
      await (visitor ? this.host(visitor) : this.check());
    } catch (error) {
      await tearDown()?.catch(() => {});
      throw error;
    }
    await tearDown();
  }

  private async check(): Promise<void> {
    const { suite } = this.job;
    const dump = await this.runAlgorithm();
    if (suite.results === null && dump) this.results.push({ name: null, dump });
    for (const probe of suite.results ?? []) {
      this.results.push({ name: probe.name, dump: (await this.probe('result', probe)) as Dump });
    }
    for (const probe of suite.invariants) {
      const evidence = await this.probe('invariant', probe);
      const holds = !evidence || (probe.sql !== null && evidence.kind === 'table' && evidence.rows.length === 0);
      if (!holds) this.violations.push({ invariant: probe.name, evidence });
    }
  }

  /** What an algorithm leaves behind when it throws is worth a look too. */
  private async host({ when, visit }: Visitor): Promise<void> {
    const failure = when === 'after' ? await this.runAlgorithm().then(() => null, failureOf) : null;
    this.stopper.signal.throwIfAborted();
    clearTimeout(this.limit);
    this.client?.close();
    await visit({ ...this.env, ...commands().caseVariables(this.job) }, failure);
  }

  private runAlgorithm(): Promise<Dump | null> {
    this.started = this.recording.running = true;
    return this.algorithm().finally(() => {
      this.recording.running = false;
    });
  }

  private async algorithm(): Promise<Dump | null> {
    const { run, job, lane, recording } = this;
    if (run.kind === 'function') return this.step({ kind: 'run' });
    if (run.kind === 'command') {
      const { results, invariants } = job.suite;
      const keepStdout = !results || [...results, ...invariants].some(({ sql }) => sql === null);
      const options = { root: lane.root, env: this.env, keepStdout, output: this.output, signal: this.stopper.signal };
      const text = await commands().commandRun(job, run, { gateway: lane.gateway, recording }, options);
      this.returned = text;
      return text === '' ? null : { kind: 'text', text };
    }
    if (!this.client)
      throw new SetupError(`${job.testCase.id} has a run.sql, but its suite has no schema to run it on.`);
    const table = await this.client.run(
      statementsOf(lane.root, job.testCase.suite, run),
      this.bind,
      job.suite.role === null,
      (text) => this.warnings.push(text),
    );
    if (this.hand)
      this.returned = table?.rows.map((row) => Object.fromEntries(table.columns.map((name, at) => [name, row[at]])));
    return table;
  }

  private probe(kind: 'result' | 'invariant', { name, sql }: Probe): Promise<Dump | null> {
    this.stopper.signal.throwIfAborted();
    const what = `${kind} "${name}"`;
    return sql !== null && this.client ? this.client.probe(this.bind(sql), what) : this.aside({ kind, name }, what);
  }

  /** A function of the suite other than the algorithm: what it throws is never the expected error. */
  private aside(step: Step, what: string): Promise<Dump | null> {
    return this.step(step).catch((error) => {
      if (!(error instanceof CaseFailed) || error.thrown === null) throw error;
      throw new CaseFailed(step.kind === 'setup' ? 'setup' : 'exception', `In ${what}: ${error.message}`);
    });
  }

  private async step(step: Step): Promise<Dump | null> {
    const { testCase, now } = this.job;
    const context = {
      params: testCase.params,
      now,
      fixturesDir: join(testCase.dir, 'fixtures'),
      data: this.data,
      returned: this.returned,
    };
    const stepped = await (this.hand as Hand).process.ask('step', { step, context });
    this.timer = stepped.timer;
    return stepped.dump;
  }
}
