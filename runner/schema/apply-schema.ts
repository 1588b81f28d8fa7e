import type { Session } from '../postgres/session.js';
import { explainError } from '../sql/explain-error.js';
import type { ScriptStatement } from '../sql/script.js';
import { splitStatements } from '../sql/split.js';
import { SetupError } from '../system/errors.js';
import { SqlError } from '../wire/sql-error.js';
import { needsTransaction } from './needs-transaction.js';
import type { SchemaFile, SchemaSource, ScriptedSchema } from './read-schema.js';
import { readTarget } from './read-target.js';
import { sessionResetter } from './reset-session.js';
import { statementOf } from './rule.js';
import { type Build, runStatement } from './run-statement.js';

export interface ApplyOptions {
  /** The server is a user's, so its roles are not ours to change. */
  sharedServer: boolean;
  /** Applied to each statement just before it is sent. */
  transform(sql: string): string | Promise<string>;
  /** `number` is the statement's place among the `keptStatements` of its file. */
  afterStatement?(statement: ScriptStatement, number: number): Promise<void>;
}

/** How far a schema has been applied. It is plain data, so that a later run can go on from there. */
export interface SchemaProgress {
  filesDone: number;
  /** Each with the place where it was first given. */
  warnings: { text: string; place: string }[];
  /** Roles that were made only because the schema names them. */
  standIns: string[];
}

export function noProgress(): SchemaProgress {
  return { filesDone: 0, warnings: [], standIns: [] };
}

function matches(pattern: RegExp, { sql }: ScriptStatement): boolean {
  return sql.search(pattern) >= 0;
}

/** Those of a file that `schema.skip` leaves in. Throws a SetupError. */
export function keptStatements(file: SchemaFile, skip: RegExp[]): ScriptStatement[] {
  return file.script().statements.filter((statement) => !skip.some((pattern) => matches(pattern, statement)));
}

export function skipsIn(file: SchemaFile, pattern: RegExp): boolean {
  return file.script().statements.some((statement) => matches(pattern, statement));
}

/** For when every file is done. */
export function schemaWarnings({ parts, skip }: ScriptedSchema, progress: SchemaProgress): string[] {
  const unused = skip.filter((pattern) => !parts.some((file) => skipsIn(file, pattern)));
  return [
    ...progress.warnings.map(({ text, place }) => `${place}: ${text}`),
    ...unused.map((pattern) => `schema.skip: ${pattern} matches no statement`),
  ];
}

/** Runs a schema's files one by one, each as if in a session of its own, and keeps `progress` up to date. */
export class SchemaApplier {
  private constructor(
    private readonly build: Build,
    private readonly source: ScriptedSchema,
    private readonly progress: SchemaProgress,
    private readonly options: ApplyOptions,
    private readonly resetSession: () => Promise<unknown>,
  ) {}

  static async open(session: Session, source: ScriptedSchema, progress: SchemaProgress, options: ApplyOptions) {
    const build: Build = {
      session,
      target: await readTarget(session, options.sharedServer),
      transform: options.transform,
      warn({ label, line }, text) {
        const isKnown = progress.warnings.some((warning) => warning.text === text);
        if (!isKnown) progress.warnings.push({ text, place: `${label}:${line}` });
      },
      standIns: new Set(progress.standIns),
    };
    const resetSession = await sessionResetter(session);
    if (progress.filesDone > 0) await resetSession();
    return new SchemaApplier(build, source, progress, options, resetSession);
  }

  get finished(): boolean {
    return this.progress.filesDone === this.source.parts.length;
  }

  /** Rejects with a SetupError. */
  async applyNextFile(): Promise<void> {
    const { build, source, progress } = this;
    const file = source.parts[progress.filesDone] as SchemaFile;
    try {
      await applyFile(build, file, keptStatements(file, source.skip), this.options);
      await this.resetSession();
    } catch (error) {
      throw error instanceof SqlError ? new SetupError(`${file.label}: ${explainError(error)}`) : error;
    }
    progress.filesDone++;
    progress.standIns = [...build.standIns];
  }
}

/** Runs all of a schema's files. Rejects with a SetupError. */
export async function applySchema(
  session: Session,
  source: SchemaSource,
  options: ApplyOptions,
): Promise<{ warnings: string[] }> {
  if (source.kind !== 'files') throw new TypeError('a schema that a command builds has no files to apply');
  const progress = noProgress();
  const applier = await SchemaApplier.open(session, source, progress, options);
  while (!applier.finished) await applier.applyNextFile();
  return { warnings: schemaWarnings(source, progress) };
}

async function applyFile(
  build: Build,
  { label, dumped }: SchemaFile,
  statements: ScriptStatement[],
  { afterStatement }: ApplyOptions,
): Promise<void> {
  const { session } = build;
  const wrapped = !dumped && (await needsTransaction(session, statements));
  if (wrapped) await session.query('begin');
  let opened: ScriptStatement | undefined;
  for (const [number, origin] of statements.entries()) {
    if (session.status === 'I') opened = origin;
    // A psql variable may hold several statements.
    for (const { tokens } of splitStatements(origin.sql)) {
      await runStatement(build, origin, statementOf(origin.sql, tokens), dumped);
    }
    await afterStatement?.(origin, number);
  }
  if (wrapped) await session.query('commit');
  if (session.status !== 'I') {
    throw new SetupError(
      `${opened ? `${opened.label}:${opened.line}` : label}: this transaction is never committed. Add COMMIT.`,
    );
  }
}
