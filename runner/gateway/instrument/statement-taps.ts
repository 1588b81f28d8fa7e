import type { Tap } from '../../model/suite.js';
import type { Edit } from '../../sql/edits.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { splitStatements } from '../../sql/split.js';
import { rememberByText } from '../../system/remember.js';
import type { StatementTap } from '../instrument.js';

/** A statement's place in its message, and the calls that take the dumps around it. */
export interface TappedStatement {
  start: number;
  end: number;
  before: string[];
  after: string[];
}

/** How the taps of a simple query are sent. */
export interface QueryTaps {
  /** Calls that are queries of their own, before and after the client's. */
  before: string[];
  after: string[];
  /** These put the other calls between the client's statements. */
  edits: Edit[];
  /** For each statement of the edited query, whether it is such a call, whose CommandComplete the client must not see. */
  isCall: boolean[];
}

const spansOf = rememberByText((sql) => splitStatements(sql).map(({ start, end }) => ({ start, end })));

const RESETS_LOGIN =
  /^(?:discard\s+all|reset\s+session[\s_]+authorization|set\s+(?:session\s+)?session[\s_]+authorization\s+(?:to\s+|=\s*)?default)\b/i;

export function tapForStage({ pattern, when, stage, query }: Tap & { on: 'statement' }): StatementTap {
  return { pattern, when, call: `call _goldstage.tap(${quoteText(stage)}, ${quoteText(query)})` };
}

/** A client only seems to have logged in as the suite's role, so a pool's reset would make it goldstage's own user. */
export function tapForLogin(role: string): StatementTap {
  return { pattern: RESETS_LOGIN, when: 'after', call: `set session authorization ${quoteName(role)}` };
}

function callsOf(taps: StatementTap[], when: StatementTap['when']): string[] {
  return taps.filter((tap) => tap.when === when).map(({ call }) => call);
}

function matches(tap: StatementTap, text: string): boolean {
  // Unlike `test`, `search` keeps no state in a pattern that has the global flag.
  return text.search(tap.pattern) >= 0;
}

/** Each statement of `sql`, or none if there are no taps. A pattern also sees the comments before a statement. */
export function tapStatements(sql: string, taps: StatementTap[]): TappedStatement[] {
  if (taps.length === 0) return [];
  const spans = spansOf(sql);
  return spans.map(({ start, end }, index) => {
    const previousEnd = spans[index - 1]?.end ?? 0;
    const bare = sql.slice(start, end);
    const withComments = spans.length === 1 ? sql : sql.slice(previousEnd, end);
    const matching = taps.filter((tap) => matches(tap, bare) || matches(tap, withComments));
    return { start, end, before: callsOf(matching, 'before'), after: callsOf(matching, 'after') };
  });
}

export function tapQuery(sql: string, taps: StatementTap[]): QueryTaps {
  const [first, ...others] = tapStatements(sql, taps);
  if (!first) return { before: [], after: [], edits: [], isCall: [] };
  // A lone statement must stay alone: VACUUM, or a procedure that commits, would fail in company.
  if (others.length === 0) return { before: first.before, after: first.after, edits: [], isCall: [] };

  const edits: Edit[] = [];
  const isCall: boolean[] = [];
  const firstWithoutLeadingCalls = { ...first, before: [] };
  for (const { start, end, before, after } of [firstWithoutLeadingCalls, ...others]) {
    if (before.length > 0) edits.push({ start, end: start, text: `${before.join('; ')}; ` });
    if (after.length > 0) edits.push({ start: end, end, text: `; ${after.join('; ')}` });
    isCall.push(...before.map(() => true));
    isCall.push(false);
    isCall.push(...after.map(() => true));
  }
  return { before: first.before, after: [], edits, isCall };
}
