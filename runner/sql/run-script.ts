import type { Channel } from '../wire/channel.js';
import { type QueryResult, query } from '../wire/query.js';
import { SqlError } from '../wire/sql-error.js';
import { explainError } from './explain-error.js';
import type { ScriptStatement } from './script.js';

/** A script's statement failed. The message is the whole explanation, with file, line and caret. */
export class ScriptError extends Error {
  override name = 'ScriptError';

  constructor(
    readonly sqlError: SqlError,
    readonly statement: ScriptStatement,
    sent = statement.sql,
  ) {
    super(explainError(sqlError, statement, sent));
  }
}

/** Runs statements one at a time, and gives the last one's result. Rejects with a ScriptError at the first SQL error. */
export async function runScript(
  channel: Channel,
  statements: Iterable<ScriptStatement>,
  transform: (sql: string) => string = (sql) => sql,
): Promise<QueryResult | null> {
  let result: QueryResult | null = null;
  for (const statement of statements) {
    const sql = transform(statement.sql);
    try {
      result = await query(channel, sql, statement.copyData);
    } catch (error) {
      throw error instanceof SqlError ? new ScriptError(error, statement, sql) : error;
    }
  }
  return result;
}
