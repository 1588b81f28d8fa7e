import type { TableDump } from '../dumps/dump.js';
import type { Backend } from '../gateway/backend.js';
import { Instrument, type Observer } from '../gateway/instrument.js';
import type { Sandbox } from '../sandbox/sandbox.js';
import { explainError } from '../sql/explain-error.js';
import { runScript, ScriptError } from '../sql/run-script.js';
import type { ScriptStatement } from '../sql/script.js';
import { type QueryResult, query } from '../wire/query.js';
import { SqlError } from '../wire/sql-error.js';
import { CaseFailed } from './case-stopped.js';

export function tableOf(result: QueryResult | null): TableDump | null {
  return result?.columns ? { kind: 'table', source: 'query', columns: result.columns, rows: result.rows } : null;
}

/** The client through which goldstage itself runs a case's SQL: the algorithm's script, results and invariants. */
export class OwnClient {
  private link: { backend: Backend; channel: Instrument } | undefined;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly observer: Observer,
  ) {}

  /** Runs the algorithm. Its session stays for the results, unless it has a role or leaves a transaction open. */
  async run(
    statements: ScriptStatement[],
    bind: (sql: string) => string,
    asOwner: boolean,
    warn: (text: string) => void,
  ) {
    this.close();
    const { channel } = this.attach(await this.sandbox.connect({ owner: asOwner, settings: {} }));
    try {
      const result = await runScript(channel, statements, bind);
      if (channel.status !== 'I')
        warn('The script ended inside a transaction, which was rolled back, as psql would. End it with COMMIT.');
      if (channel.status !== 'I' || !asOwner) this.close();
      return tableOf(result);
    } catch (error) {
      throw error instanceof ScriptError ? new CaseFailed('exception', error.message, error.sqlError.message) : error;
    }
  }

  /** The rows of a result's or an invariant's query. `what` names it in errors. */
  async probe(sql: string, what: string): Promise<TableDump> {
    const { backend, channel } = this.link ?? this.attach(await this.sandbox.observe());
    const hide = this.sandbox.exposes(backend);
    try {
      if (hide) await query(channel, 'begin; discard temp');
      const table = tableOf(await query(channel, sql));
      if (hide) await query(channel, 'rollback');
      if (!table) throw new CaseFailed('setup', `${what} is not a query that gives rows. Make it a SELECT.`);
      return table;
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const mistake = error.code.startsWith('42');
      throw new CaseFailed(mistake ? 'setup' : 'exception', explainError(error, { sql, label: what, line: 1 }));
    }
  }

  close(): void {
    this.link?.backend.close();
    this.link = undefined;
  }

  private attach(backend: Backend) {
    const channel = new Instrument(backend, () => this.observer);
    this.link = { backend, channel };
    return this.link;
  }
}
