import type { Backend } from '../../gateway/backend.js';
import { Instrument, type Observer } from '../../gateway/instrument.js';
import type { Cell, TableDump } from '../../model/dump.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { explainError } from '../../sql/explain-error.js';
import { purposeOf } from '../../sql/purpose-of.js';
import { quoteText } from '../../sql/quote.js';
import { runScript, ScriptError } from '../../sql/run-script.js';
import type { ScriptStatement } from '../../sql/script.js';
import { type SqlStatement, splitStatements } from '../../sql/split.js';
import type { Channel } from '../../wire/channel.js';
import { TransactionStatus } from '../../wire/message-types.js';
import { query } from '../../wire/query.js';
import { SqlError } from '../../wire/sql-error.js';
import { CaseFailed } from '../case-stopped.js';
import { AnswerReader, answersTo, type StatementRows, withoutRows } from './read-answers.js';

/** The SQLSTATE class of bad syntax and unknown names. */
const MISTAKE_IN_QUERY = '42';

interface Link {
  backend: Backend;
  channel: Instrument;
}

interface ScriptOptions {
  bind(sql: string): string;
  /** False: under the suite's role. */
  asOwner: boolean;
  /** Whether anything reads the rows that it ends with. */
  wantsRows: boolean;
}

interface ScriptEnding {
  /** The rows that it ended with. */
  table: TableDump | null;
  leftTransactionOpen: boolean;
}

/** What the statements of a result or an invariant gave. */
export interface Probed {
  last: TableDump;
  /** The queries before it. A statement that is there for its effect, such as a call of a function, is none. */
  earlier: StatementRows[];
}

async function answersWithoutTemporaryTables(
  channel: Channel,
  sql: string,
  label: string,
): Promise<(StatementRows | null)[]> {
  await query(channel, 'begin; discard temp');
  const answers = await answersTo(channel, sql, label);
  await query(channel, 'rollback');
  return answers;
}

async function isQuery(channel: Channel, { tokens }: SqlStatement): Promise<boolean> {
  const purpose = purposeOf(tokens);
  if (purpose.kind !== 'from function') return purpose.kind === 'query';
  const returningSets = `select 1 from pg_catalog.pg_proc where proname = ${quoteText(purpose.name)} and proretset`;
  const { rows } = await query(channel, returningSets);
  return rows.length > 0;
}

async function earlierQueries(
  channel: Channel,
  sql: string,
  answers: (StatementRows | null)[],
): Promise<StatementRows[]> {
  if (answers.length < 2) return [];
  const queries: StatementRows[] = [];
  for (const [index, statement] of splitStatements(sql).slice(0, -1).entries()) {
    const answer = answers[index];
    if (answer && !answer.isVoid && (await isQuery(channel, statement))) queries.push(answer);
  }
  return queries;
}

/** Only the last statement's rows are read, and only if they are wanted. */
async function runForRows(
  channel: Channel,
  statements: ScriptStatement[],
  options: ScriptOptions,
): Promise<TableDump | null> {
  const reader = new AnswerReader(channel, 'What the last statement of run gives');
  await runScript(withoutRows(channel), statements.slice(0, -1), options.bind);
  await runScript(options.wantsRows ? reader : withoutRows(channel), statements.slice(-1), options.bind);
  return reader.answers.at(-1)?.toTable() ?? null;
}

/** The client through which goldstage itself runs a case's SQL: the algorithm's script, results and invariants. */
export class OwnClient {
  private link: Link | undefined;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly observer: Observer,
  ) {}

  /** Runs the algorithm. Its session stays for the results, unless it has a role or leaves a transaction open. */
  async run(statements: ScriptStatement[], options: ScriptOptions): Promise<ScriptEnding> {
    const { asOwner } = options;
    this.close();
    const { channel } = this.attach(await this.sandbox.connect({ owner: asOwner, settings: {} }));
    try {
      const table = await runForRows(channel, statements, options);
      return { table, leftTransactionOpen: channel.status !== TransactionStatus.Idle };
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      throw new CaseFailed('exception', error.message, error.sqlError.message);
    } finally {
      if (channel.status !== TransactionStatus.Idle || !asOwner) this.close();
    }
  }

  /** The rows of a result's or an invariant's SQL. `label` names it in errors. */
  async probe(sql: string, label: string): Promise<Probed> {
    const { backend, channel } = this.link ?? this.attach(await this.sandbox.observe());
    const ask = this.sandbox.exposes(backend) ? answersWithoutTemporaryTables : answersTo;
    try {
      const answers = await ask(channel, sql, `What ${label} gives`);
      const last = answers.at(-1);
      if (!last) throw new CaseFailed('setup', `${label} is not a query that gives rows. Make it a SELECT.`);
      return { last: last.toTable(), earlier: await earlierQueries(channel, sql, answers) };
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      if (channel.status !== TransactionStatus.Idle) this.close();
      const kind = error.code.startsWith(MISTAKE_IN_QUERY) ? 'setup' : 'exception';
      throw new CaseFailed(kind, explainError(error, { sql, label, line: 1 }));
    }
  }

  /** The first column of a query of goldstage's own, which is neither rewritten nor recorded. */
  async ask(sql: string): Promise<Cell[]> {
    const { backend } = this.link ?? this.attach(await this.sandbox.observe());
    try {
      const { rows } = await query(backend, sql);
      return rows.map(([cell]) => cell ?? null);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      throw new CaseFailed('setup', `Cannot follow the run for the suite's stages: ${error.message} (${error.code})`);
    }
  }

  close(): void {
    this.link?.channel.close();
    this.link = undefined;
  }

  private attach(backend: Backend): Link {
    this.link = { backend, channel: new Instrument(backend, () => this.observer) };
    return this.link;
  }
}
