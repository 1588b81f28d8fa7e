import { applyEdits, type Edit } from '../sql/edits.js';
import { contentOf, is, isIdentifier, scan, type Token } from '../sql/scan.js';
import { splitStatements } from '../sql/split.js';

const MAY_READ_CLOCK =
  /now|current_(?:date|time)|localtime|_timestamp|timeofday|\bage\b|today|tomorrow|yesterday|goldstage/i;
const KEYWORDS = new Set(['current_date', 'current_time', 'current_timestamp', 'localtime', 'localtimestamp']);
const FUNCTIONS = new Set(['now', 'transaction_timestamp', 'statement_timestamp', 'clock_timestamp', 'timeofday']);
const TIME_TYPES = new Set(['date', 'time', 'timetz', 'timestamp', 'timestamptz']);
const MOMENTS = new Map([
  ['now', '_goldstage.now()'],
  ['today', '_goldstage."current_date"()'],
  ['tomorrow', '(_goldstage."current_date"() + 1)'],
  ['yesterday', '(_goldstage."current_date"() - 1)'],
]);
const LOOKS_LIKE_SQL =
  /\bgoldstage\.dump\(|^\s*(select\s|insert\s+into\s|update\s+\S+\s+set\s|delete\s+from\s|create\s[^;]*?\btable\s|with\s+\w+\s+as\s)/i;
/** Words after which a name is being declared, not called. */
const DECLARES = new Set(['function', 'procedure', 'table', 'view', 'into', 'references', 'exists', 'type', 'call']);

function hasOneArgument(tokens: Token[], open: number): boolean {
  let depth = 0;
  for (const token of tokens.slice(open)) {
    if (is(token, '(') || is(token, '[')) depth++;
    else if (is(token, ')') || is(token, ']')) depth--;
    else if (depth === 1 && is(token, ',')) return false;
    if (depth === 0) return true;
  }
  return false;
}

/** The replacements keep the names that PostgreSQL gives their columns: `select current_date` is still `current_date`. */
function callEdit(tokens: Token[], index: number): Edit | undefined {
  const [qualifier, before, token, after] = [tokens[index - 2], tokens[index - 1], tokens[index], tokens[index + 1]];
  if (!isIdentifier(token)) return;
  if (token.text === 'goldstage' && is(after, '.') && tokens[index + 2]?.text === 'dump' && !is(before, 'function')) {
    return { start: token.start, end: token.end, text: '_goldstage' };
  }
  if (token.kind === 'word' && KEYWORDS.has(token.text)) {
    if (is(before, '.') || is(before, 'as')) return;
    return { start: token.start, end: token.end, text: `_goldstage."${token.text}"${is(after, '(') ? '' : '()'}` };
  }
  if (!is(after, '(') || (before?.kind === 'word' && DECLARES.has(before.text))) return;
  const reads =
    token.text === 'age' ? hasOneArgument(tokens, index + 1) : FUNCTIONS.has(token.text) && is(tokens[index + 2], ')');
  if (!reads) return;
  if (!is(before, '.')) return { start: token.start, end: token.end, text: `_goldstage.${token.text}` };
  if (qualifier?.text === 'pg_catalog')
    return { start: qualifier.start, end: token.end, text: `_goldstage.${token.text}` };
}

/** `'now'::timestamp`, `cast('today' as date)`, `date 'today'`, and old dumps' `('now'::text)::date`. */
function literalEdit(tokens: Token[], index: number): Edit | undefined {
  const token = tokens[index];
  const moment = token && token.text.length < 16 && MOMENTS.get(contentOf(token).toLowerCase());
  if (!token || !moment) return;
  const ahead = tokens.slice(index + 1, index + 6);
  const isTime = (type: Token | undefined) => type?.kind === 'word' && TIME_TYPES.has(type.text);
  if ((is(ahead[0], '::') || (is(ahead[0], 'as') && is(tokens[index - 2], 'cast'))) && isTime(ahead[1])) {
    return { start: token.start, end: token.end, text: moment };
  }
  const viaText = ahead.slice(0, 4).map((next) => next.text);
  if (
    ahead[1] &&
    viaText.join(' ').replace(' )', '').startsWith(':: text ::') &&
    isTime(ahead[is(ahead[2], ')') ? 4 : 3])
  ) {
    return { start: token.start, end: ahead[1].end, text: moment };
  }
  const spelt = is(tokens[index - 1], 'zone') && !is(tokens[index - 3], 'at') ? 4 : 1;
  const type = tokens.slice(Math.max(0, index - spelt), index);
  if (type[0] && isTime(type[0])) {
    return {
      start: type[0].start,
      end: token.end,
      text: `cast(${moment} as ${type.map((word) => word.text).join(' ')})`,
    };
  }
}

/** Rewrites the code in a string. Dollar quotes keep their offsets, so only they give edits of their own. */
function stringEdits(token: Token): Edit[] {
  const code = contentOf(token);
  const edits = MAY_READ_CLOCK.test(code) ? codeEdits(scan(code), true) : [];
  if (edits.length === 0) return [];
  if (token.text[0] === '$') {
    const offset = token.start + token.text.indexOf('$', 1) + 1;
    return edits.map((edit) => ({ ...edit, start: edit.start + offset, end: edit.end + offset }));
  }
  if (token.text[0] === "'") {
    return [{ start: token.start, end: token.end, text: `'${applyEdits(code, edits).replaceAll("'", "''")}'` }];
  }
  // In an E string, edit the text as written: its escapes must stay as they are.
  const written = codeEdits(
    scan(
      token.text
        .slice(2, -1)
        .replace(/\\[nrt]/g, '  ')
        .replace(/\\'/g, "''")
        .replaceAll("''", "' "),
    ),
    false,
  );
  const plain = written.filter((edit) => !token.text.slice(edit.start + 2, edit.end + 2).includes("'"));
  return plain.map((edit) => ({ ...edit, start: edit.start + token.start + 2, end: edit.end + token.start + 2 }));
}

/** In a routine's body, a string is code too when EXECUTE runs it or it reads as a statement. */
function codeEdits(tokens: Token[], inBody: boolean): Edit[] {
  const edits: Edit[] = [];
  let executing = false;
  let raising = false;
  tokens.forEach((token, index) => {
    if (is(token, 'execute')) executing = true;
    else if (is(token, 'raise')) raising = true;
    else if (is(token, ';') || is(token, 'using') || is(token, 'loop')) executing = raising = false;
    const edit = token.kind === 'string' ? literalEdit(tokens, index) : callEdit(tokens, index);
    const quoted = /^quote_(literal|nullable)$/.test(tokens[index - 2]?.text ?? '');
    if (edit) edits.push(edit);
    else if (
      token.kind === 'string' &&
      inBody &&
      !raising &&
      !quoted &&
      (executing || LOOKS_LIKE_SQL.test(contentOf(token)))
    ) {
      edits.push(...stringEdits(token));
    }
  });
  return edits;
}

/** The body of a DO block, a function or a procedure, if it is in SQL or PL/pgSQL. */
export function routineBody(tokens: Token[]): Token | undefined {
  const anonymous = is(tokens[0], 'do');
  const kind = tokens[is(tokens[1], 'or') ? 3 : 1];
  if (!anonymous && !(is(tokens[0], 'create') && (is(kind, 'function') || is(kind, 'procedure')))) return;
  const language = tokens.findLast((_, index) => is(tokens[index - 1], 'language'));
  if (language && !/^'?(sql|plpgsql)'?$/i.test(language.text)) return;
  return tokens.find(
    (token, index) => token.kind === 'string' && token !== language && (anonymous || is(tokens[index - 1], 'as')),
  );
}

/** The edits that make every reading of the clock in `sql` a call to the function of that name in schema _goldstage. */
export function clockEdits(sql: string): Edit[] {
  if (!MAY_READ_CLOCK.test(sql)) return [];
  return splitStatements(sql).flatMap(({ tokens }) => {
    const body = routineBody(tokens);
    return [...codeEdits(tokens, false), ...(body ? stringEdits(body) : [])].sort((a, b) => a.start - b.start);
  });
}

export function rewriteClock(sql: string): string {
  return applyEdits(sql, clockEdits(sql));
}

/** Puts back the user's words in a message that quotes rewritten code. */
export function restoreClock(text: string): string {
  return text
    .replaceAll('_goldstage.dump', 'goldstage.dump')
    .replace(/_goldstage\."(current_\w+|localtime\w*)"(\(\))?/g, '$1')
    .replace(/_goldstage\.(?=(now|\w+_timestamp|timeofday|age)\()/g, '');
}
