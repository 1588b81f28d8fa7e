import type { ClientConnection } from '../../gateway/connection/client-connection.js';
import { changesResultsOf, type Suite } from '../../model/suite.js';
import { OwnSandbox } from '../../sandbox/own-sandbox.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { SharedSandbox } from '../../sandbox/shared-sandbox.js';
import type { Template } from '../../sandbox/templates.js';
import { needsWorker } from '../attempt/suite-functions.js';
import type { Job, Mode } from '../job.js';
import type { WorkerSlot } from './worker-slot.js';

/** Two jobs with the same key can use one sandbox in turn. */
function keyOf({ database, suite, testCase }: Job): string {
  return JSON.stringify([
    database?.template.storedKey,
    testCase.suite.name,
    suite.settings,
    suite.role,
    suite.foreignKeys,
    suite.taps,
    suite.callStages,
    suite.automaticStages,
    changesResultsOf(suite),
  ]);
}

/** A lane that has run this many cases of a suite will likely run enough more to repay a second clone. */
const CASES_BEFORE_PIPELINING = 30;

/** A sandbox whose last case is being rolled back and cleaned up. */
interface Resting {
  sandbox: SharedSandbox;
  /** False if it could not be made as good as new. */
  ready: Promise<boolean>;
}

/** Whether goldstage's own client is the only one, so that no pool has to follow the case to another database. */
function isPlainSql(job: Job): boolean {
  return job.run.kind !== 'command' && !needsWorker(job);
}

function holdsState(client: ClientConnection): boolean {
  return client.backend?.stateful ?? true;
}

function everyClient(): boolean {
  return true;
}

/** Holds a lane's sandboxes, and sees that no connection takes anything from one case to the next. */
export class SandboxSlot {
  /** The jobs that the two kept sandboxes can serve. Both stay, since a reference run alternates between them. */
  private served: { key: string; storedKey: string | undefined } | undefined;
  /** Where cases run in transactions. */
  private shared: SharedSandbox | undefined;
  /** Plain SQL cases take turns between `shared` and this one, so that none waits for the cleaning of the last. */
  private resting: Resting | undefined;
  private casesInTransactions = 0;
  /** Where cases have a database to themselves. */
  private own: OwnSandbox | undefined;
  /** That of the attempt that is under way: one of those two, or one that serves a single case. */
  private lent: Sandbox | undefined;

  constructor(
    private readonly worker: WorkerSlot,
    /** Once it is aborted, the engine drops whatever database is left. */
    private readonly closed: AbortSignal,
  ) {}

  /** The sandbox for one attempt: one that is there if it will do, or else a new one. None without a schema. */
  async take(job: Job, mode: Mode): Promise<Sandbox | undefined> {
    const key = keyOf(job);
    if (this.served?.key !== key) {
      this.worker.discardIfConnected();
      this.discard();
    }
    this.served = { key, storedKey: job.database?.template.storedKey };
    this.lent = undefined;
    if (!job.database) return undefined;

    const { template } = job.database;
    if (mode.isolation === 'transaction') this.lent = await this.takeShared(job, template);
    else this.lent = await this.takeOwn(job.suite, template, mode);
    return this.lent;
  }

  /** Keeps the sandbox if it can be made as good as new. After an attempt that was `stopped`, it cannot be trusted. */
  async giveBack({ stopped }: { stopped: boolean }): Promise<void> {
    const { lent, shared, own } = this;
    this.lent = undefined;
    if (lent && lent === shared && !stopped) {
      if (shared.loadsAhead) return this.changeOver(shared);
      await this.worker.disconnect(holdsState);
      const ready = await shared.end();
      if (ready && !shared.tainted) return;
      if (ready) return this.worker.disconnect(everyClient);
    }
    await this.worker.disconnect(everyClient);
    if (lent && lent === own && !stopped) await own.end();
    else this.drop(lent);
  }

  /** Drops the databases that are kept between cases. */
  discard(): void {
    this.drop(this.shared);
    this.drop(this.own);
    this.drop(this.resting?.sandbox);
    this.resting = undefined;
    this.casesInTransactions = 0;
  }

  /** For when every other template is about to be released. */
  discardUnlessFrom(templates: Template[]): void {
    if (templates.some(({ storedKey }) => storedKey === this.served?.storedKey)) return;
    this.discard();
  }

  private async takeShared(job: Job, template: Template): Promise<Sandbox> {
    const { suite, variation } = job;
    this.shared ??= new SharedSandbox(template, suite, true);
    const sandbox = this.shared;
    this.casesInTransactions++;
    const isLongRun = this.casesInTransactions > CASES_BEFORE_PIPELINING;
    sandbox.loadsAhead = isLongRun && isPlainSql(job) && !template.engine.singleSession;
    const holdsCode = sandbox.holds({ template, replacements: variation.replacements ?? [] });
    if (!holdsCode) await this.worker.disconnect(everyClient);
    return sandbox;
  }

  /** Leaves `used` to be cleaned in the background, and gives the next case the one that has rested. */
  private async changeOver(used: SharedSandbox): Promise<void> {
    await this.worker.disconnect(everyClient);
    const rested = this.resting;
    this.resting = { sandbox: used, ready: used.end() };
    this.shared = rested?.sandbox;
    if (rested && !(await rested.ready)) this.drop(rested.sandbox);
  }

  private async takeOwn(suite: Suite, template: Template, { ownServer }: { ownServer: boolean }): Promise<Sandbox> {
    await this.worker.disconnect(everyClient);
    this.closed.throwIfAborted();
    if (template.engine.singleSession) {
      // A second embedded database would double the lane's memory.
      this.discard();
      return new SharedSandbox(template, suite, false);
    }
    if (ownServer) return new OwnSandbox(template, suite, { ownServer });
    this.own ??= new OwnSandbox(template, suite);
    return this.own;
  }

  /** In the background. */
  private drop(sandbox: Sandbox | undefined): void {
    if (sandbox === this.shared) this.shared = undefined;
    if (sandbox === this.own) this.own = undefined;
    if (!this.closed.aborted) void sandbox?.drop();
  }
}
