import { restoreClock } from '../../postgres/clock.js';
import { contentOf, is, isIdentifier, scan, type Token } from '../../sql/scan.js';
import { reachesBeyondDatabase } from '../server-wide.js';
import { type Effect, EffectSet, needsOwnDatabase } from './effect.js';
import {
  effectsOfCurrentSetting,
  effectsOfSet,
  effectsOfSetClause,
  effectsOfSetConfig,
  effectsOfShow,
} from './setting-effects.js';
import { serverSpeltIn } from './spelt-server.js';
import { writesAt } from './table-writes.js';

export interface CodeFindings {
  effects: EffectSet;
  /** Every name that the code mentions, since functions and views have effects of their own; and its `writeKey`s. */
  names: Set<string>;
}

const SKIPS_KEY_CHECKS: Effect = { kind: 'skips-key-checks' };
const CHANGES_SCHEMA: Effect = { kind: 'changes-schema' };
const MAKES_PRIVATE_STATE: Effect = { kind: 'makes-private-state' };
const OPENS_CURSOR: Effect = { kind: 'opens-cursor' };
const DBLINK = /^dblink(_\w+)?$/;

/** PostgreSQL's own functions, views, columns and types whose mere mention has an effect. */
const BUILT_INS: { names: RegExp; effect: Effect }[] = [
  {
    names: /^(txid_\w+|pg_current_xact_id\w*|pg_(current|export)_snapshot|pg_xact_\w+|xmin|xmax|cmin|cmax)$/,
    effect: needsOwnDatabase('it reads transaction ids'),
  },
  {
    names: /^pg_(try_)?advisory_xact_lock\w*$/,
    effect: needsOwnDatabase('it takes a transaction-level advisory lock'),
  },
  {
    names: /^pg_(locks|stat_activity|prepared_\w+|cursors|blocking_pids|stat_\w+_tables)$/,
    effect: needsOwnDatabase('it looks at sessions and their locks'),
  },
  { names: /^pg_(terminate|cancel)_backend$/, effect: needsOwnDatabase('it signals a session') },
  { names: DBLINK, effect: needsOwnDatabase('it opens a connection from inside the server') },
  { names: DBLINK, effect: { kind: 'connects-from-server' } },
  { names: /^pg_(try_)?advisory_lock(_shared)?$/, effect: { kind: 'takes-advisory-lock' } },
  { names: /^pg_advisory_unlock\w*$/, effect: { kind: 'releases-advisory-lock' } },
  { names: /^(lastval|currval|pg_backend_pid)$/, effect: { kind: 'reads-session-value' } },
  { names: /^(refcursor|cursor)$/, effect: OPENS_CURSOR },
  { names: /^setseed$/, effect: { kind: 'seeds-random' } },
  { names: /^(random|random_normal|array_shuffle|array_sample)$/, effect: { kind: 'draws-random' } },
  { names: /^lo_open$/, effect: { kind: 'opens-large-object' } },
];
/** One test that rules out nearly every name. */
const ANY_BUILT_IN = new RegExp(BUILT_INS.map(({ names }) => names.source).join('|'));

const BEFORE_STATEMENT = new Set([';', 'begin', 'then', 'else', 'loop', 'atomic']);
const BEFORE_TEMP = new Set(['create', 'replace', 'global', 'local', 'into']);
/** With its quotes. */
const SHORTEST_SQL_STRING = 6;
const LONGEST_ADDRESS = 1000;
const ESCAPED_WHITESPACE = /\\[nrt]/g;
const STARTS_QUERY_OR_WRITE = /^[\s(]*(select|insert|update|delete|merge|with|values|table)\s/i;
/** Of a statement in which a later SET names no setting. */
const TAKES_SET_CLAUSE = /\b(update|alter)\b/i;
const WORDS_OF_HEAD = 8;

function effectsOfBuiltIn(name: string): Effect[] {
  if (!ANY_BUILT_IN.test(name)) return [];
  return BUILT_INS.filter(({ names }) => names.test(name)).map(({ effect }) => effect);
}

function startsStatement(previous: Token | undefined, inBody: boolean): boolean {
  if (!previous) return true;
  return inBody && previous.kind !== 'name' && BEFORE_STATEMENT.has(previous.text);
}

/** For the EXECUTE at `at` in a routine's body. */
function effectOfExecute(tokens: Token[], at: number): Effect {
  const isFormatted = is(tokens[at + 1], 'format') && is(tokens[at + 2], '(');
  const first = tokens[isFormatted ? at + 3 : at + 1];
  const showsItsVerb = first?.kind === 'string' && STARTS_QUERY_OR_WRITE.test(contentOf(first));
  return { kind: 'runs-dynamic-sql', anyVerb: !showsItsVerb };
}

/** For the statement at `at`, which makes, changes or drops an object. */
function effectsOfDefinition(tokens: Token[], at: number): Effect[] {
  const head = tokens.slice(at, at + WORDS_OF_HEAD);
  if (!reachesBeyondDatabase(head)) return [CHANGES_SCHEMA];
  const effects: Effect[] = [CHANGES_SCHEMA, { kind: 'changes-server' }];
  const storesSetting = is(head[0], 'alter') && head.some((token) => is(token, 'set') || is(token, 'reset'));
  if (storesSetting) effects.push(needsOwnDatabase('it stores a setting for later sessions'));
  return effects;
}

/** A GRANT or REVOKE without ON is of a role. */
function effectsOfGrant(tokens: Token[], at: number): Effect[] {
  for (let next = at + 1; next < tokens.length; next++) {
    if (is(tokens[next], 'on')) return [];
    if (is(tokens[next], 'to') || is(tokens[next], 'from')) break;
  }
  return [{ kind: 'changes-server' }];
}

/** For the keyword or name `word`, which is the token at `at`. */
function effectsOfWord(word: string, tokens: Token[], at: number, inBody: boolean): Effect[] {
  const previous = tokens[at - 1];
  const next = tokens[at + 1];
  switch (word) {
    case 'set':
    case 'reset':
      if (startsStatement(previous, inBody)) return effectsOfSet(tokens, at, inBody);
      return effectsOfSetClause(tokens, at);
    case 'show':
      if (startsStatement(previous, inBody)) return effectsOfShow(tokens, at);
      break;
    case 'current_setting':
      if (is(next, '(')) return effectsOfCurrentSetting(tokens, at);
      break;
    case 'create':
    case 'alter':
    case 'drop':
    case 'reindex':
      if (startsStatement(previous, inBody)) return effectsOfDefinition(tokens, at);
      break;
    case 'grant':
    case 'revoke':
      if (startsStatement(previous, inBody)) return effectsOfGrant(tokens, at);
      break;
    case 'update':
      if (!is(previous, 'for') && !is(previous, 'key')) return [{ kind: 'updates-rows' }];
      break;
    case 'valid':
      if (is(previous, 'not')) return [SKIPS_KEY_CHECKS];
      break;
    case 'disable':
      if (is(next, 'trigger')) return [SKIPS_KEY_CHECKS];
      break;
    case 'set_config':
      if (is(next, '(')) return effectsOfSetConfig(tokens, at, inBody);
      break;
    case 'temp':
    case 'temporary':
      if (previous && BEFORE_TEMP.has(previous.text) && isIdentifier(next)) return [MAKES_PRIVATE_STATE];
      break;
    case 'pg_temp':
      if (is(next, '.')) return [MAKES_PRIVATE_STATE];
      break;
    case 'commit': {
      const actsOnCommit = is(previous, 'on') && !is(next, 'preserve');
      if (actsOnCommit) return [needsOwnDatabase('it makes a temporary table with ON COMMIT')];
      break;
    }
    case 'listen': {
      const listens = startsStatement(previous, inBody) && isIdentifier(next);
      if (listens) return [needsOwnDatabase('it uses LISTEN'), MAKES_PRIVATE_STATE];
      break;
    }
    case 'execute': {
      const namesTriggerFunction = is(next, 'function') || is(next, 'procedure');
      if (inBody && previous && !namesTriggerFunction) return [effectOfExecute(tokens, at)];
      break;
    }
    case 'open':
      if (inBody && startsStatement(previous, inBody)) return [OPENS_CURSOR];
      break;
    default:
      return effectsOfBuiltIn(word);
  }
  return [];
}

/** Whether the string at `at` goes on with a statement that earlier text began, so that a SET in front is a clause. */
function continuesStatement(tokens: Token[], at: number, first: Token | undefined): boolean {
  if (!is(first, 'set')) return false;
  for (let before = at - 1; before >= 0; before--) {
    const token = tokens[before];
    if (is(token, 'execute')) return false;
    if (token?.kind !== 'string') continue;
    if (contentOf(token).trimEnd().endsWith(';')) return false;
    if (TAKES_SET_CLAUSE.test(token.text)) return true;
  }
  return false;
}

function searchString(tokens: Token[], at: number, inBody: boolean, found: CodeFindings): void {
  const token = tokens[at] as Token;
  if (token.text === "'transaction_isolation'") {
    found.effects.add({ kind: 'reads-isolation-level' });
    return;
  }
  const address = token.text.length <= LONGEST_ADDRESS && serverSpeltIn(contentOf(token));
  if (address) found.effects.add({ kind: 'names-server', address });
  const mayBeSql = inBody && token.text.length >= SHORTEST_SQL_STRING;
  if (!mayBeSql) return;
  const inner = scan(contentOf(token).replace(ESCAPED_WHITESPACE, ' '));
  if (continuesStatement(tokens, at, inner[0])) inner.shift();
  search(inner, inBody, found);
}

function search(tokens: Token[], inBody: boolean, found: CodeFindings): CodeFindings {
  tokens.forEach((token, at) => {
    if (token.kind === 'string') {
      searchString(tokens, at, inBody, found);
    } else if (isIdentifier(token)) {
      found.names.add(token.text);
      for (const write of writesAt(tokens, at)) found.names.add(write);
      found.effects.addAll(effectsOfWord(token.text, tokens, at, inBody));
    }
  });
  return found;
}

export function findStatementEffects(tokens: Token[]): CodeFindings {
  return search(tokens, false, { effects: new EffectSet(), names: new Set() });
}

/** In a routine's body any string may be SQL, so strings are searched too. Too much found only costs speed. */
export function findBodyEffects(body: string): CodeFindings {
  return search(scan(restoreClock(body)), true, { effects: new EffectSet(), names: new Set() });
}
