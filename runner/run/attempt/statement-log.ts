import { explainError } from '../../sql/explain-error.js';
import { readFields } from '../../wire/messages.js';
import type { SqlError } from '../../wire/sql-error.js';
import { abridge } from '../abridge.js';

const STATEMENTS_KEPT = 5;
const NOTICES_KEPT = 10;
/** In characters. */
const MOST_DISTINCT_TEXT = 1_000_000;

function describeNotice(notice: Buffer): string {
  const { S: severity, M: message } = readFields(notice);
  return `${severity}: ${message}`;
}

function withSqlError(message: string, error: SqlError): string[] {
  const alreadyExplained = message.includes(`(${error.code})`);
  if (alreadyExplained) return [message];
  const explanation = explainError(error);
  const [headline, ...rest] = message.split('\n');
  if (headline === error.message) return [explanation, ...rest];
  return [message, `Last SQL error: ${explanation}`];
}

/** What the clients of one attempt sent, as far as that helps to explain a failure. */
export class StatementLog {
  private readonly latest: string[] = [];
  /** As they came, since most cases never need them read. */
  private readonly notices: Buffer[] = [];
  private lastError: SqlError | undefined;
  private sentByAlgorithm = 0;
  private sentByAnyone = 0;
  private readonly texts = new Set<string>();
  private textsLength = 0;

  /** Each text that was sent. Null if they were too many to keep. */
  get distinct(): ReadonlySet<string> | null {
    return this.textsLength > MOST_DISTINCT_TEXT ? null : this.texts;
  }

  /** Of the algorithm's own statements. */
  get count(): number {
    return this.sentByAlgorithm;
  }

  get countOfAll(): number {
    return this.sentByAnyone;
  }

  add(sql: string, { byAlgorithm }: { byAlgorithm: boolean }): void {
    this.sentByAnyone++;
    if (byAlgorithm) this.sentByAlgorithm++;
    this.keepText(sql);
    this.latest.push(sql);
    if (this.latest.length > STATEMENTS_KEPT) this.latest.shift();
  }

  noteError(error: SqlError): void {
    this.lastError = error;
  }

  noteNotice(notice: Buffer): void {
    this.notices.push(notice);
    if (this.notices.length > NOTICES_KEPT) this.notices.shift();
  }

  /** Adds to a failure's message what the database knows of it. */
  explain(message: string): string {
    const lines = this.lastError ? withSqlError(message, this.lastError) : [message];
    if (this.notices.length > 0) lines.push('Last notices raised:');
    for (const notice of this.notices) lines.push(`  ${abridge(describeNotice(notice))}`);
    if (this.latest.length > 0) lines.push('Last statements sent:');
    for (const sql of this.latest) lines.push(`  ${abridge(sql)}`);
    return lines.join('\n');
  }

  private keepText(sql: string): void {
    if (!this.distinct || this.texts.has(sql)) return;
    this.textsLength += sql.length;
    if (this.distinct) this.texts.add(sql);
  }
}
