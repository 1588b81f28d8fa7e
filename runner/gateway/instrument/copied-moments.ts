// The rows of a client's COPY arrive in pieces and in many formats, so a `today` among them is reported, not rewritten.
import type { Cell } from '../../model/dump.js';
import { isMomentText, mayHoldMoment } from '../../postgres/clock/words.js';
import { quoteText } from '../../sql/quote.js';
import { contentOf, is, type Token } from '../../sql/scan.js';
import { splitStatements } from '../../sql/split.js';
import { findOutsideBrackets, listItems } from '../../sql/token-lists.js';

const MENTIONS_STDIN = /\bfrom\s+stdin\b/i;
const QUOTED_CELL = /"([^"]*)"/g;
/** Of a row that is cut between two messages, no more than this is kept. */
const LONGEST_ROW = 100_000;

interface CopyTarget {
  table: string;
  /** Null for all of the table's. */
  columns: string[] | null;
  delimiter: string;
  hasHeader: boolean;
}

function delimiterOf(options: Token[]): string {
  const named = options.findIndex((token) => is(token, 'delimiter'));
  const given = named < 0 ? undefined : options.slice(named).find(({ kind }) => kind === 'string');
  if (given) return contentOf(given).replace('\\t', '\t');
  return options.some(({ text }) => text === 'csv' || text === "'csv'") ? ',' : '\t';
}

function targetOf(sql: string, tokens: Token[]): CopyTarget | undefined {
  const from = findOutsideBrackets(tokens, 1, ['from']);
  if (!is(tokens[0], 'copy') || !is(tokens[from + 1], 'stdin')) return undefined;
  const options = tokens.slice(from + 2);
  if (options.some(({ text }) => text === 'binary' || text === "'binary'")) return undefined;
  const afterName = findOutsideBrackets(tokens, 1, ['(', 'from']);
  const header = options.findIndex((token) => is(token, 'header'));
  return {
    table: sql.slice(tokens[1]?.start, tokens[afterName - 1]?.end),
    columns: afterName < from ? listItems(tokens, afterName).map(([name]) => name?.text ?? '') : null,
    delimiter: delimiterOf(options),
    hasHeader: header >= 0 && !is(options[header + 1], 'false'),
  };
}

/** Looks through the rows of one COPY for a relative date. */
export class CopiedMoments {
  /** For each cell of a row. Empty if the server does not know the table yet, and any cell may then be a date. */
  private takesDate: boolean[] = [];
  private unfinishedRow = '';
  private awaitsHeader: boolean;

  private constructor(private readonly target: CopyTarget) {
    this.awaitsHeader = target.hasHeader;
  }

  /** Undefined unless `sql` has a COPY FROM STDIN of text. */
  static of(sql: string): CopiedMoments | undefined {
    if (!MENTIONS_STDIN.test(sql)) return undefined;
    const [target] = splitStatements(sql).flatMap(({ tokens }) => targetOf(sql, tokens) ?? []);
    return target && new CopiedMoments(target);
  }

  /** A query whose rows are for `learnColumns`. */
  get question(): string {
    return `
      select attname, _goldstage.time_type(atttypid) <> ''
      from pg_catalog.pg_attribute
      where attrelid = (select oid from pg_catalog.pg_class
          where relname = (select name[pg_catalog.cardinality(name)] from pg_catalog.parse_ident(${quoteText(this.target.table)}, false) name)
          order by pg_catalog.pg_table_is_visible(oid) desc limit 1)
        and attnum > 0 and not attisdropped and attgenerated = ''
      order by attnum`;
  }

  learnColumns(rows: Cell[][]): void {
    if (rows.length === 0) return;
    const isDate = new Map(rows.map(([name, flag]) => [name, flag === 't']));
    const columns = this.target.columns ?? [...isDate.keys()];
    this.takesDate = columns.map((name) => isDate.get(name) ?? true);
  }

  /** Takes the next piece of the data, and gives the doubt that it raises. */
  read(data: Buffer): string | undefined {
    const text = this.unfinishedRow + data.toString('latin1');
    const rowsEnd = text.lastIndexOf('\n') + 1;
    this.unfinishedRow = text.slice(rowsEnd).slice(0, LONGEST_ROW);
    const rowsStart = this.awaitsHeader ? text.indexOf('\n') + 1 : 0;
    if (rowsEnd > 0) this.awaitsHeader = false;
    return this.doubtAbout(text.slice(rowsStart, rowsEnd));
  }

  /** The last row need not end in a line break. */
  finish(): string | undefined {
    return this.read(Buffer.from('\n'));
  }

  private doubtAbout(rows: string): string | undefined {
    if (!mayHoldMoment(Buffer.from(rows, 'latin1'))) return undefined;
    const { delimiter, table } = this.target;
    const unquoted = rows.replace(QUOTED_CELL, (_, cell: string) =>
      cell.replaceAll(delimiter, ' ').replaceAll('\n', ' '),
    );
    const isRelativeDate = (cell: string, index: number) => (this.takesDate[index] ?? true) && isMomentText(cell);
    for (const row of unquoted.split('\n')) {
      const cell = row.split(delimiter).find(isRelativeDate);
      if (cell) return `COPY ${table}: a row gives "${cell.trim()}" for a date or a time. Send the date itself.`;
    }
    return undefined;
  }
}
