import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { SetupError } from '../errors.js';
import type { Destination } from '../gateway/backend.js';
import { type Gateway, openGateway } from '../gateway/gateway.js';
import type { Sandbox } from '../sandbox/sandbox.js';
import type { Suite, SuiteFolder } from '../suite/suite.js';
import { labelOf } from '../system/label-of.js';
import type { Loaded } from '../worker/protocol.js';
import { CaseFailed } from './case-stopped.js';
import { type Environment, environmentFor } from './environment.js';
import type { WorkerOptions } from './runner-contract.js';
import { WorkerProcess } from './worker-process.js';

const LOAD_LIMIT_MS = 120_000;
const NAMES_TSCONFIG = /\btsconfig['"]?\s*:\s*(['"`])(.+?)\1/;

/** A worker that has loaded a suite, and what is known of its past. */
export interface Hand {
  process: WorkerProcess;
  file: string | null;
  /** The clock under which its modules loaded, if they read it. */
  loadedAt: string | null | undefined;
  cases: number;
  /** Whether connections of its have been closed under it. */
  disconnected: boolean;
  /** For how many cases in a row it has kept more connections than before. */
  growing: number;
}

/** What runs one case at a time: a gateway, and a worker and a database that stay warm for the next case. */
export class Lane {
  hand: Hand | undefined;
  sandbox: { key: string; it: Sandbox } | undefined;
  /** The suite that it served last. */
  suiteName: string | undefined;
  private readonly described = new Map<string | null, Loaded>();
  private readonly baseEnvironment: Environment;
  private readonly dropping = new Set<Promise<void>>();

  private constructor(
    readonly root: string,
    readonly gateway: Gateway,
    readonly workers: WorkerOptions,
  ) {
    this.baseEnvironment = environmentFor(root, gateway.connection);
  }

  static async open(root: string, workers: WorkerOptions): Promise<Lane> {
    return new Lane(root, await openGateway(), workers);
  }

  /**
   * Loads a suite for its settings. Its modules load before `env` is known and with no case's data, so the worker is
   * kept only if none of that can have mattered. What connects meanwhile gets `empty`. Rejects with a SetupError.
   */
  async describe(folder: SuiteFolder, empty: Destination): Promise<Suite> {
    if (folder.file === null) {
      throw new SetupError(
        `${labelOf(this.root, folder.dir)} has cases but no suite.ts. Add one, whose default export says what to run.`,
      );
    }
    const source = readFileSync(folder.file, 'utf8');
    const named = NAMES_TSCONFIG.exec(source)?.[2];
    const tsconfig = named && existsSync(resolve(this.root, named)) ? named : null;
    const { logins } = this.gateway;
    this.gateway.route = { destination: empty };
    try {
      const loaded = await this.hire(folder, { env: {}, skip: [], tsconfig }, null);
      const { suite } = loaded;
      if (suite.tsconfig !== null && !existsSync(resolve(this.root, suite.tsconfig))) {
        throw new SetupError(`${labelOf(this.root, folder.file)}: tsconfig: there is no file ${suite.tsconfig}.`);
      }
      const misled = suite.hasEnv || suite.tsconfig !== tsconfig || (loaded.askedToSkip && suite.skip.length > 0);
      if (misled || this.gateway.logins > logins) this.dismiss();
      this.described.set(folder.file, loaded);
      return suite;
    } catch (error) {
      this.dismiss();
      if (!(error instanceof CaseFailed)) throw error;
      if (error.kind === 'setup') throw new SetupError(error.message);
      const early = this.gateway.logins > logins || /\benv['"]?\s*[:(]/.test(source);
      const cure =
        "\nA suite is first loaded to read its settings, before env is set or any data loaded. If a module needs those, import it in run: await import('…').";
      throw new SetupError(`Cannot load ${labelOf(this.root, folder.file)}: ${error.message}${early ? cure : ''}`);
    } finally {
      this.gateway.route = undefined;
    }
  }

  /** The variables of a suite's algorithm in this lane. Its `env` depends on the gateway's address. */
  async environment(folder: SuiteFolder, suite: Suite, empty: Destination): Promise<Environment> {
    if (suite.hasEnv && !this.described.has(folder.file)) await this.describe(folder, empty);
    return { ...this.baseEnvironment, ...this.described.get(folder.file)?.env };
  }

  /** A worker that has loaded the suite, and under this clock if that matters. Call `environment` first. */
  async handFor(
    folder: SuiteFolder,
    suite: Suite,
    now: string | null,
    onHire?: (process: WorkerProcess) => void,
  ): Promise<Hand> {
    const { hand } = this;
    if (hand?.file === folder.file && !hand.process.dead && (hand.loadedAt === undefined || hand.loadedAt === now)) {
      onHire?.(hand.process);
      return hand;
    }
    await this.hire(folder, { ...suite, env: this.described.get(folder.file)?.env ?? {} }, now, onHire);
    return this.hand as Hand;
  }

  dismiss(): void {
    this.hand?.process.kill();
    this.hand = undefined;
    this.gateway.hangUp();
  }

  /** Drops the database in the background. */
  discardSandbox(): void {
    const dropped = this.sandbox?.it.drop();
    this.sandbox = undefined;
    if (dropped) this.dropping.add(dropped);
    void dropped?.then(() => this.dropping.delete(dropped));
  }

  /** Forgets what suites' files said, for when they have changed. */
  forget(): void {
    this.dismiss();
    this.described.clear();
  }

  /** Its database goes with the engine. */
  async close(): Promise<void> {
    const gone = this.hand?.process.gone;
    this.dismiss();
    this.gateway.close();
    await gone;
  }

  private async hire(
    { file, name }: SuiteFolder,
    { env, skip, tsconfig }: Pick<Suite, 'skip' | 'tsconfig'> & { env: Environment },
    now: string | null,
    onHire?: (process: WorkerProcess) => void,
  ): Promise<Loaded> {
    if (this.hand) this.dismiss();
    const { root, gateway } = this;
    const compiler = tsconfig === null ? undefined : { TSX_TSCONFIG_PATH: resolve(root, tsconfig) };
    const process = new WorkerProcess(root, { ...this.baseEnvironment, ...env, ...compiler });
    const hand: Hand = { process, file, loadedAt: undefined, cases: 0, disconnected: false, growing: 0 };
    this.hand = hand;
    const { coverage = false, onOpened } = this.workers;
    process.onOpened = (path, toWrite) => onOpened?.(name, path, toWrite);
    onHire?.(process);
    let late = false;
    const limit = setTimeout(() => {
      late = true;
      process.kill();
    }, LOAD_LIMIT_MS);
    try {
      const loaded = await process.ask('load', {
        root,
        file: file ?? '',
        label: labelOf(root, file ?? ''),
        connection: gateway.connection,
        env,
        skip,
        now,
        coverage,
        reportOpened: onOpened !== undefined,
      });
      if (loaded.readClock) hand.loadedAt = now;
      return loaded;
    } catch (error) {
      throw late ? new CaseFailed('timeout', `its modules were still loading after ${LOAD_LIMIT_MS / 1000} s`) : error;
    } finally {
      clearTimeout(limit);
    }
  }
}
