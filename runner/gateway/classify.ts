import { routineBody } from '../postgres/clock.js';
import { contentOf, is, isIdentifier, scan, type Token } from '../sql/scan.js';
import { splitStatements } from '../sql/split.js';
import { type Effect, findEffects, settingsNamed } from './effects.js';

export interface Modes {
  level?: string;
  readOnly?: boolean;
}

export type Action =
  /** It does in a savepoint what it does anywhere. */
  | { kind: 'plain' }
  | { kind: 'copy-in' }
  /** Not known to be safe: it had better be a syntax error. */
  | { kind: 'unknown' }
  | { kind: 'begin'; tag: string; modes: Modes }
  | { kind: 'end'; commit: boolean; chain: boolean }
  | { kind: 'set-transaction'; modes: Modes }
  /** Outside a transaction block it fails or warns. Several statements in one message are such a block, but not for savepoints. */
  | { kind: 'in-block'; name: string; outside: 'error' | 'warning'; savepoint: boolean; tag: string }
  /** Null is RESET ALL. */
  | { kind: 'reset'; names: string[] | null }
  | { kind: 'discard-all' }
  | { kind: 'show-level' };

/** What a statement does with a prepared statement's name; DEALLOCATE ALL has none. */
export type PreparedUse = { verb: 'prepare' | 'execute'; name: string } | { verb: 'deallocate'; name: string | null };

export interface Statement {
  sql: string;
  /** Where it starts in its message. */
  offset: number;
  action: Action;
  effects: Effect[];
  prepared: PreparedUse | null;
}

const PLAIN = new Set(
  `select insert update delete merge with values table ( call do explain show truncate create alter drop comment grant
   revoke analyze analyse refresh fetch move close prepare execute deallocate set reset discard copy unlisten`.split(
    /\s+/,
  ),
);
const LEVELS = 'serializable|repeatable read|read committed|read uncommitted';
const MODE = `(?:isolation level (?:${LEVELS})|read only|read write|(?:not )?deferrable)`;
const MODES = `(?: ${MODE}(?:(?: ,)? ${MODE})*)`;
const BEGIN = new RegExp(`^(?:begin(?: work| transaction)?|start transaction)${MODES}?$`);
const SET_TRANSACTION = new RegExp(`^set(?: local| session)? transaction${MODES}$`);
const END = /^(commit|end|rollback|abort)(?: work| transaction)?(?: and (no )?chain)?$/;

const inBlock = (name: string, outside: 'error' | 'warning', savepoint = false, tag = ''): Action => ({
  kind: 'in-block',
  name,
  outside,
  savepoint,
  tag,
});

/** By a statement's first words. */
const FORMS: [RegExp, Action][] = [
  [/^savepoint \S+$/, inBlock('SAVEPOINT', 'error', true)],
  [/^release( savepoint)? \S+$/, inBlock('RELEASE SAVEPOINT', 'error', true)],
  [/^rollback( work| transaction)? to( savepoint)? \S+$/, inBlock('ROLLBACK TO SAVEPOINT', 'error', true)],
  [/^lock /, inBlock('LOCK TABLE', 'error')],
  [/^declare \S+ (\w+ )*?cursor with hold /, { kind: 'unknown' }],
  [/^declare /, inBlock('DECLARE CURSOR', 'error')],
  [/^set constraints /, inBlock('SET CONSTRAINTS', 'warning', false, 'SET CONSTRAINTS')],
  [/^set( local| session)? transaction /, { kind: 'unknown' }],
  [/^set local (?!\.)/, inBlock('SET LOCAL', 'warning', false, 'SET')],
  [/^reset all$/, { kind: 'reset', names: null }],
  [/^discard all$/, { kind: 'discard-all' }],
  [/^show (transaction isolation level|transaction_isolation)$/, { kind: 'show-level' }],
  [/^prepare transaction "$/, { kind: 'unknown' }],
];

/** Statements that would fail, or act differently, inside any transaction. */
const NEVER_IN_TRANSACTION: [RegExp, string][] = [
  [/^(vacuum|cluster|reindex|checkpoint|notify)\b/, 'it cannot be part of a longer transaction'],
  [/^(create( unique)?|drop) index concurrently /, 'CONCURRENTLY cannot run in a transaction'],
  [/^(prepare transaction "$|(commit|rollback) prepared )/, 'it uses a prepared transaction'],
];

function modesOf(words: string): Modes {
  const level = [...words.matchAll(new RegExp(`isolation level (${LEVELS})`, 'g'))].at(-1)?.[1];
  const access = [...words.matchAll(/read (only|write)/g)].at(-1)?.[1];
  return { ...(level && { level }), ...(access && { readOnly: access === 'only' }) };
}

function actionOf(tokens: Token[], words: string): Action {
  const verb = tokens[0]?.text ?? '';
  if (BEGIN.test(words))
    return { kind: 'begin', tag: verb === 'start' ? 'START TRANSACTION' : 'BEGIN', modes: modesOf(words) };
  if (SET_TRANSACTION.test(words)) return { kind: 'set-transaction', modes: modesOf(words) };
  if (END.test(words))
    return { kind: 'end', commit: verb === 'commit' || verb === 'end', chain: words.endsWith('and chain') };
  const form = FORMS.find(([pattern]) => pattern.test(words));
  if (form) return form[1];
  if (verb === 'reset' || (verb === 'set' && is(tokens.at(-1), 'default'))) {
    return { kind: 'reset', names: settingsNamed(tokens, 0).names };
  }
  if (
    verb === 'copy' &&
    tokens.some((token, at) => is(token, 'from') && /^std(in|out)$/.test(tokens[at + 1]?.text ?? ''))
  ) {
    return { kind: 'copy-in' };
  }
  return { kind: PLAIN.has(verb) ? 'plain' : 'unknown' };
}

function preparedUse(tokens: Token[]): PreparedUse | null {
  const [first, second] = tokens;
  const last = tokens.at(-1);
  if (is(first, 'prepare') && isIdentifier(second)) return { verb: 'prepare', name: second.text };
  if (is(first, 'deallocate') && last) return { verb: 'deallocate', name: is(last, 'all') ? null : last.text };
  if (!is(first, 'execute') && !is(first, 'explain') && !is(first, 'create')) return null;
  const name = tokens.find((_, at) => is(tokens[at - 1], 'execute'));
  return isIdentifier(name) ? { verb: 'execute', name: name.text } : null;
}

/** Sequelize makes a temporary function, calls it and drops it in one message, which leaves nothing private behind. */
function borrowsFunction(statements: Statement[]): boolean {
  const name = /^create (?:or replace )?function (pg_temp\.\w+)\(/i.exec(statements[0]?.sql ?? '')?.[1];
  if (name === undefined) return false;
  const others = statements.map(({ sql }) => sql.replaceAll(name, '')).join(';');
  const drops = /^drop function (?:if exists )?(pg_temp\.\w+)\(/i.exec(statements.at(-1)?.sql ?? '')?.[1];
  return drops === name && !/\b(pg_)?temp(orary)?\b/i.test(others);
}

/** The statements of one message. `schemaEffects` is what mentioning a name may bring about. */
export function classify(sql: string, schemaEffects: Map<string, Effect[]>): Statement[] {
  const statements = splitStatements(sql).map(({ start, end, tokens }) => {
    const words = tokens
      .slice(0, 16)
      .map((token) => (token.kind === 'word' || token.kind === 'symbol' ? token.text : '"'))
      .join(' ');
    const action = actionOf(tokens, words);
    const controlsTransaction = action.kind === 'begin' || action.kind === 'set-transaction';
    const { effects, names } = findEffects(controlsTransaction ? [] : tokens, false);
    if (words.startsWith('set session characteristics')) effects.delete('own:it makes a deferrable constraint');
    const body = routineBody(tokens);
    const inBody = body && findEffects(scan(contentOf(body)), true, { effects: new Set(), names }).effects;
    for (const effect of inBody ?? []) effects.add(effect);
    for (const name of effects.delete('dynamic') ? schemaEffects.keys() : names) {
      for (const effect of schemaEffects.get(name) ?? []) effects.add(effect);
    }
    for (const [pattern, reason] of NEVER_IN_TRANSACTION) if (pattern.test(words)) effects.add(`own:${reason}`);
    // What a routine made in mid-case does later, the schema's traits cannot tell.
    if (!is(tokens[0], 'do') && inBody?.size) effects.add('own:it makes a function that acts on its session');
    return { sql: sql.slice(start, end), offset: start, action, effects: [...effects], prepared: preparedUse(tokens) };
  });
  if (borrowsFunction(statements))
    for (const statement of statements) statement.effects = statement.effects.filter((effect) => effect !== 'private');
  return statements;
}
