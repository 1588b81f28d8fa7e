import type { Pool } from 'pg';
import { toDump } from '../dumps/to-dump.js';
import { OWNER_USER } from '../gateway/owner-user.js';
import type { Connection, ResultContext, SuiteDefinition } from '../model/definition.js';
import type { Dump } from '../model/dump.js';
import { messageOf, SetupError } from '../system/errors.js';
import { describeThrown } from './describe-thrown.js';
import { dumpValue, warnOnce } from './dump-value.js';
import { warnOfUnguardedPrograms } from './guard-worker.js';
import { type InvariantVerdict, verdictOfCall } from './invariant-verdict.js';
import { finishLeftoverWork, noteAlgorithmStarts } from './leftover-work.js';
import type { CaseContext, Step } from './protocol.js';

const POOL_SIZE = 50;

function dumpOrExplain(what: string, dump: () => Dump): Dump {
  try {
    return dump();
  } catch (error) {
    throw new SetupError(`${what} cannot be dumped: ${messageOf(error)}`);
  }
}

/** Whether an invariant's error says that it could not look, rather than that it found something. */
function couldNotLook(error: unknown): boolean {
  if (error instanceof TypeError || error instanceof ReferenceError) return true;
  if (!(error instanceof Error)) return false;
  const fromDatabase = 'severity' in error && 'code' in error;
  return fromDatabase || 'syscall' in error || couldNotLook(error.cause);
}

/** Calls a function as the method of the object that the user wrote it in. */
function callMethod(owner: object | undefined, name: string, context: ResultContext): unknown {
  return Reflect.apply(Reflect.get(owner ?? {}, name), owner, [context]);
}

/** Carries out a suite's own functions, for case after case. */
export class SuiteSteps {
  private readonly pools = new Map<string, Pool>();
  /** What `run` last gave, if it is a function. */
  private returned: unknown;

  constructor(
    private readonly definition: SuiteDefinition,
    private readonly connection: Connection,
    private readonly root: string,
  ) {}

  async carryOut(step: Step, given: CaseContext): Promise<Dump | null> {
    try {
      return await this.callFor(step, given);
    } finally {
      warnOfUnguardedPrograms();
    }
  }

  private async callFor(step: Step, given: CaseContext): Promise<Dump | null> {
    const context = this.contextFor(step, given);
    switch (step.kind) {
      case 'run':
        return this.run(context);
      case 'result':
        return this.result(step.name, context);
      case 'invariant':
        if (given.algorithmFailed) return this.invariantAfterError(step.name, context);
        return this.invariant(step.name, context);
      case 'setup':
      case 'teardown':
        await callMethod(this.definition, step.kind, context);
        return null;
      case 'finish work':
        await finishLeftoverWork();
        return null;
      case 'finish queries':
        return null;
    }
  }

  private async run(context: ResultContext): Promise<Dump | null> {
    this.returned = undefined;
    noteAlgorithmStarts();
    this.returned = await callMethod(this.definition, 'run', context);
    const isTheResult = !this.definition.result && this.returned !== undefined;
    if (!isTheResult) return null;
    return dumpOrExplain('What run returned', () => dumpValue(this.returned, 'the result'));
  }

  private async result(name: string, context: ResultContext): Promise<Dump> {
    const value = await callMethod(this.definition.result, name, context);
    if (value === undefined) throw new SetupError(`Result "${name}" is undefined. Make its function return a value.`);
    return dumpOrExplain(`Result "${name}"`, () => dumpValue(value, `result "${name}"`));
  }

  private async invariant(name: string, context: ResultContext): Promise<Dump | null> {
    return this.evidenceOf(name, await verdictOfCall(() => callMethod(this.definition.invariants, name, context)));
  }

  /** Throws a SetupError if the invariant needs what an algorithm that failed has not made. */
  private async invariantAfterError(name: string, context: ResultContext): Promise<Dump | null> {
    let readReturned = false;
    Object.defineProperty(context, 'returned', {
      get() {
        readReturned = true;
        return undefined;
      },
    });
    const verdict = await verdictOfCall(() => callMethod(this.definition.invariants, name, context));
    if (readReturned) throw new SetupError('it reads `returned`.');
    if (verdict.kind === 'threw' && couldNotLook(verdict.error)) throw new SetupError(messageOf(verdict.error));
    return this.evidenceOf(name, verdict);
  }

  private evidenceOf(name: string, verdict: InvariantVerdict): Dump | null {
    switch (verdict.kind) {
      case 'holds':
        return null;
      case 'broken':
        return dumpOrExplain(`What invariant "${name}" returned`, () => toDump(verdict.evidence));
      case 'threw':
      case 'returned an error':
        return { kind: 'text', text: describeThrown(verdict.error, this.root).story };
      case 'doubtful':
        warnOnce(
          `Invariant "${name}" returned ${verdict.shown}, which counts as holding. ` +
            'Return true or false, or the list of violations.',
        );
        return null;
    }
  }

  private contextFor(step: Step, { params, fixturesDir, workDir, data, returned }: CaseContext): ResultContext {
    const { role, run } = this.definition;
    // The suite's role binds the algorithm alone.
    const user = role && step.kind !== 'run' ? OWNER_USER : this.connection.user;
    const pool = () => this.poolFor(user);
    return {
      get db() {
        return pool();
      },
      params,
      now: new Date(),
      fixturesDir,
      workDir,
      data,
      returned: typeof run === 'function' ? this.returned : returned,
    };
  }

  private poolFor(user: string): Pool {
    const known = this.pools.get(user);
    // The algorithm may end the pool that it was given.
    if (known && !known.ending) return known;
    const pg: typeof import('pg') = require('pg');
    const pool = new pg.Pool({ ...this.connection, user, idleTimeoutMillis: 0, max: POOL_SIZE });
    pool.on('error', () => {});
    this.pools.set(user, pool);
    return pool;
  }
}
