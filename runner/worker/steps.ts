import type { Pool } from 'pg';
import type { Dump } from '../dumps/dump.js';
import { toDump } from '../dumps/to-dump.js';
import { messageOf, SetupError } from '../errors.js';
import { OWNER_USER } from '../gateway/owner-user.js';
import type { Connection, ResultContext, SuiteDefinition } from '../suite/definition.js';
import { describeThrown } from './describe-thrown.js';
import type { CaseContext, Step } from './protocol.js';

function dumpOf(value: unknown, what: string): Dump {
  try {
    return toDump(value);
  } catch (error) {
    throw new SetupError(`${what} cannot be dumped: ${messageOf(error)}`);
  }
}

/** A `pg` result stands for its rows, so that `({ db }) => db.query(…)` can never pass by mistake. */
function evidenceOf(verdict: unknown, name: string): Dump | null {
  const result = verdict as { rows?: unknown; fields?: unknown } | null | undefined;
  const rows = Array.isArray(result?.rows) && Array.isArray(result.fields) ? result.rows : verdict;
  if (verdict === false) return { kind: 'text', text: 'it returned false' };
  return Array.isArray(rows) && rows.length > 0 ? dumpOf(verdict, `What invariant "${name}" returned`) : null;
}

/** Returns the function that carries out one of a suite's own functions for a case. */
export function stepsOf(definition: SuiteDefinition, connection: Connection, root: string) {
  const pools = new Map<string, Pool>();
  let returned: unknown;

  /** The algorithm may end the pool that it was given. */
  function poolFor(user: string): Pool {
    let pool = pools.get(user);
    if (!pool || pool.ending) {
      const pg = require('pg') as typeof import('pg');
      pool = new pg.Pool({ ...connection, user, idleTimeoutMillis: 0, max: 50 }).on('error', () => {});
      pools.set(user, pool);
    }
    return pool;
  }

  return async (step: Step, given: CaseContext): Promise<Dump | null> => {
    const user = step.kind === 'run' || !definition.role ? connection.user : OWNER_USER;
    const context: ResultContext = {
      get db() {
        return poolFor(user);
      },
      params: given.params,
      now: new Date(),
      fixturesDir: given.fixturesDir,
      data: given.data,
      returned: typeof definition.run === 'function' ? returned : given.returned,
    };
    const call = (owner: unknown, action: unknown) => Reflect.apply(action as () => unknown, owner, [context]);

    switch (step.kind) {
      case 'run':
        returned = undefined;
        returned = await call(definition, definition.run);
        return definition.result || returned === undefined ? null : dumpOf(returned, 'What run returned');
      case 'result': {
        const value = await call(definition.result, definition.result?.[step.name]);
        if (value === undefined)
          throw new SetupError(`Result "${step.name}" is undefined. Make its function return a value.`);
        return dumpOf(value, `Result "${step.name}"`);
      }
      case 'invariant': {
        let verdict: unknown;
        try {
          verdict = await call(definition.invariants, definition.invariants?.[step.name]);
        } catch (error) {
          return { kind: 'text', text: describeThrown(error, root).story };
        }
        return evidenceOf(verdict, step.name);
      }
      default:
        await call(definition, definition[step.kind]);
        return null;
    }
  };
}
