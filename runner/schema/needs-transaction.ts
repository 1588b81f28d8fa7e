import type { Session } from '../postgres/session.js';
import type { ScriptStatement } from '../sql/script.js';

const CANNOT_BE_WRAPPED =
  /^(?:begin|start\s+transaction|commit|end|rollback|vacuum|call|discard)\b|^(?:create|drop|reindex|alter)\b[^$']*\bconcurrently\b|^alter\s+type\b.*\badd\s+value\b|^do\b.*\bcommit\s*;/is;
const LASTS_ONE_TRANSACTION =
  /^(?:lock|set\s+(?:local|constraints|transaction)|savepoint|declare)\b|^create\b[^$']*\bon\s+commit\b|^select\b.*\bset_config\s*\(.*,\s*true\s*\)/is;
const WRITES = /^(?:insert|update|delete|with|merge|copy)\b/i;

/** What a file's own text says of `needsTransaction`. */
export function needsTransactionByText(statements: ScriptStatement[]): 'yes' | 'no' | 'if keys are deferred' {
  const has = (pattern: RegExp) => statements.some(({ sql }) => pattern.test(sql));
  if (has(CANNOT_BE_WRAPPED)) return 'no';
  if (has(LASTS_ONE_TRANSACTION)) return 'yes';
  // Rows may refer to one another through deferred keys. ALTER TABLE and CREATE INDEX refuse to follow such rows.
  const firstWrite = statements.findIndex(({ sql }) => WRITES.test(sql));
  const rest = firstWrite < 0 ? [] : statements.slice(firstWrite + 1);
  if (!rest.some(({ sql }) => WRITES.test(sql))) return 'no';
  if (rest.some(({ sql }) => /^(?:alter\s+table|create\s+(?:unique\s+)?index|drop|truncate)\b/i.test(sql))) return 'no';
  return has(/\binitially\s+deferred\b/i) ? 'yes' : 'if keys are deferred';
}

/**
 * psql commits each statement, while most migration tools commit each file. The first way is the default, since it
 * allows CONCURRENTLY and new enum values; this says whether a file can only have been meant for the second.
 */
export async function needsTransaction(session: Session, statements: ScriptStatement[]): Promise<boolean> {
  const byText = needsTransactionByText(statements);
  if (byText !== 'if keys are deferred') return byText === 'yes';
  return (await session.query('select from pg_catalog.pg_constraint where condeferred limit 1')).rows.length > 0;
}
