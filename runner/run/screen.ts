import { isServerWide } from '../gateway/server-wide.js';
import { CaseFailed, CaseObstructed } from './case-stopped.js';
import type { Job, Mode } from './job.js';
import { abridge } from './recording.js';

/** In one transaction, each update of a row makes the next slower. */
const MANY_UPDATES = 3000;
const UPDATES = /^\s*(update|merge|call)\b|\bdo\s+update\b/i;

/** Returns a function that sees each statement of one attempt, and answers with the reason to stop before it, if any. */
export function screenFor({ database }: Job, mode: Mode): (sql: string) => Error | undefined {
  const sharedServer = database?.ground.engine.kind === 'url';
  const canFallBack = mode.isolation === 'transaction' && mode.canFallBack;
  let updates = 0;
  return (sql) => {
    if (sharedServer && isServerWide(sql)) {
      const what = `This statement would change the --database-url server beyond the case's database:\n  ${abridge(sql)}`;
      return new CaseFailed('setup', `${what}\nUse goldstage's own engines, which make a whole server for the test.`);
    }
    if (!canFallBack || !UPDATES.test(sql) || ++updates <= MANY_UPDATES) return undefined;
    return new CaseObstructed({
      reason: 'it updates rows so often that one transaction would be slow',
      statement: sql,
    });
  };
}
