import { SetupError } from '../errors.js';
import type { Session } from '../postgres/session.js';
import { explainError } from '../sql/explain-error.js';
import type { ScriptStatement } from '../sql/script.js';
import { splitStatements } from '../sql/split.js';
import { SqlError } from '../wire/sql-error.js';
import { needsTransaction } from './needs-transaction.js';
import type { SchemaFile, SchemaSource } from './read-schema.js';
import { readTarget } from './read-target.js';
import { sessionResetter } from './reset-session.js';
import { statementOf } from './rule.js';
import { type Build, runStatement } from './run-statement.js';

export interface ApplyOptions {
  /** The server is a user's, so its roles are not ours to change. */
  sharedServer: boolean;
  /** Applied to each statement just before it is sent. */
  transform(sql: string): string;
}

/** Runs a schema's files, each as if in a session of its own. Rejects with a SetupError. */
export async function applySchema(
  session: Session,
  source: SchemaSource,
  { sharedServer, transform }: ApplyOptions,
): Promise<{ warnings: string[] }> {
  if (source.kind !== 'files') throw new TypeError('a schema that a command builds has no files to apply');
  const warnings = new Map<string, string>();
  const build: Build = {
    session,
    target: await readTarget(session, sharedServer),
    transform,
    warn: ({ label, line }, warning) => warnings.set(warning, warnings.get(warning) ?? `${label}:${line}: ${warning}`),
    standIns: new Set(),
  };
  const resetSession = await sessionResetter(session);
  const unused = new Set(source.skip);
  for (const file of source.parts) {
    const statements = file.script().statements.filter(({ sql }) => {
      const patterns = source.skip.filter((pattern) => sql.search(pattern) >= 0);
      for (const pattern of patterns) unused.delete(pattern);
      return patterns.length === 0;
    });
    try {
      await applyFile(build, file, statements);
      await resetSession();
    } catch (error) {
      throw error instanceof SqlError ? new SetupError(`${file.label}: ${explainError(error)}`) : error;
    }
  }
  return {
    warnings: [...warnings.values(), ...[...unused].map((pattern) => `schema.skip: ${pattern} matches no statement`)],
  };
}

async function applyFile(build: Build, { label, dumped }: SchemaFile, statements: ScriptStatement[]): Promise<void> {
  const { session } = build;
  const wrapped = !dumped && (await needsTransaction(session, statements));
  if (wrapped) await session.query('begin');
  let opened: ScriptStatement | undefined;
  for (const origin of statements) {
    if (session.status === 'I') opened = origin;
    // A psql variable may hold several statements.
    for (const { tokens } of splitStatements(origin.sql)) {
      await runStatement(build, origin, statementOf(origin.sql, tokens), dumped);
    }
  }
  if (wrapped) await session.query('commit');
  if (session.status !== 'I') {
    throw new SetupError(
      `${opened ? `${opened.label}:${opened.line}` : label}: this transaction is never committed. Add COMMIT.`,
    );
  }
}
