import type { Cell } from '../../model/dump.js';
import { contentOf, is, isIdentifier, type Token } from '../../sql/scan.js';
import { type Effect, needsOwnDatabase, type SettingScope } from './effect.js';
import { plainArguments } from './plain-arguments.js';

const COMPUTED_NAME: Effect[] = [
  needsOwnDatabase('it changes a setting whose name it computes'),
  { kind: 'defines-setting', name: null },
];

/** Never in force in a shared session, which is idle in a transaction for most of a case. */
export const IDLE_TIMEOUT = 'idle_in_transaction_session_timeout';

export function isCustomSetting(name: string): boolean {
  return name.includes('.');
}

/** The forms of SET that name their settings by two keywords, or by one. */
const TWO_KEYWORD_FORMS = new Map([
  ['time zone', ['timezone']],
  ['session authorization', ['session_authorization', 'role']],
  [
    'session characteristics',
    ['default_transaction_isolation', 'default_transaction_read_only', 'default_transaction_deferrable'],
  ],
  ['xml option', ['xmloption']],
]);
const ONE_KEYWORD_FORMS = new Map([
  ['schema', ['search_path']],
  ['names', ['client_encoding']],
  ['role', ['role']],
]);

const NEEDS_REAL_TRANSACTION = /^(transaction_\w+|idle_in_transaction_session_timeout)$/;
const ZERO = /^'?0'?$/;
const TRUE = /^'?(t|true)'?$/i;
const FALSE = /^'?(f|false)'?$/i;

function twoKeywordForm(tokens: Token[], at: number): string[] | undefined {
  return TWO_KEYWORD_FORMS.get(`${tokens[at]?.text} ${tokens[at + 1]?.text}`);
}

/** Whether the token at `at` is this keyword, and not the first part of a dotted name. */
function isKeyword(tokens: Token[], at: number, keyword: string): boolean {
  return is(tokens[at], keyword) && !is(tokens[at + 1], '.');
}

function readDottedName(tokens: Token[], at: number): { name: string; following: Token | undefined } {
  const parts = [tokens[at]?.text];
  let next = at + 1;
  while (is(tokens[next], '.') && isIdentifier(tokens[next + 1])) {
    parts.push(tokens[next + 1]?.text);
    next += 2;
  }
  return { name: parts.join('.').toLowerCase(), following: tokens[next] };
}

function mayFollowName(verb: Token | undefined, token: Token | undefined): boolean {
  if (is(verb, 'reset')) return !token || is(token, ';');
  return is(token, '=') || is(token, 'to') || is(token, 'from');
}

function scopeOfSet(tokens: Token[], at: number): SettingScope {
  return isKeyword(tokens, at + 1, 'local') ? 'transaction' : 'session';
}

/** The settings that the SET or RESET at `at` names. None if it is something else, as in an UPDATE. */
export function settingsNamed(tokens: Token[], at: number): string[] {
  const saysLocal = isKeyword(tokens, at + 1, 'local');
  const saysSession = isKeyword(tokens, at + 1, 'session') && !twoKeywordForm(tokens, at + 1);
  const nameAt = saysLocal || saysSession ? at + 2 : at + 1;
  const first = tokens[nameAt];
  if (!isIdentifier(first)) return [];

  const isDotted = is(tokens[nameAt + 1], '.');
  const byKeywords = twoKeywordForm(tokens, nameAt) ?? ONE_KEYWORD_FORMS.get(first.text);
  if (byKeywords && !isDotted) return byKeywords;

  const { name, following } = readDottedName(tokens, nameAt);
  return mayFollowName(tokens[at], following) ? [name] : [];
}

function effectsOfSetting(name: string, scope: SettingScope): Effect[] {
  if (name === 'seed') return [{ kind: 'seeds-random' }];
  if (NEEDS_REAL_TRANSACTION.test(name)) return [needsOwnDatabase(`it sets ${name}`)];
  const sets: Effect = { kind: 'sets', name, scope };
  if (name === 'session_replication_role') return [sets, { kind: 'skips-key-checks' }];
  return [sets];
}

/** For a SET in a routine's body that names no setting, as when it is the start of computed SQL. */
function effectsOfUnnamedSet(tokens: Token[], at: number): Effect[] {
  const next = tokens[at + 1];
  if (is(next, 'transaction')) return [needsOwnDatabase('it runs SET TRANSACTION inside a function')];

  const isLocal = scopeOfSet(tokens, at) === 'transaction';
  const isFormatted = is(next, '%');
  const isConcatenated = tokens.length === 1;
  return isLocal || isFormatted || isConcatenated ? COMPUTED_NAME : [];
}

/** For the SET or RESET statement at `at`. */
export function effectsOfSet(tokens: Token[], at: number, inBody: boolean): Effect[] {
  const names = settingsNamed(tokens, at);
  const [name] = names;
  if (name === undefined) return inBody ? effectsOfUnnamedSet(tokens, at) : [];
  if (name === 'all') return inBody ? [needsOwnDatabase('it runs RESET ALL inside a function')] : [];

  const scope = scopeOfSet(tokens, at);
  const value = tokens[at + 3]?.text ?? '';
  // A timeout that is off acts alike in any transaction, and every pg_dump script turns them all off.
  const turnsTimeoutOff = scope === 'session' && name.endsWith('_timeout') && ZERO.test(value);
  if (turnsTimeoutOff) return [{ kind: 'sets', name, scope }];
  return names.flatMap((each) => effectsOfSetting(each, scope));
}

/** For a SET at `at` that starts no statement, as the clause of a routine. */
export function effectsOfSetClause(tokens: Token[], at: number): Effect[] {
  const customNames = settingsNamed(tokens, at).filter(isCustomSetting);
  return customNames.map((name) => ({ kind: 'defines-setting', name }));
}

function effectsOfReading(name: string | null): Effect[] {
  // Those under this prefix are the same in both modes.
  if (name?.startsWith('goldstage.')) return [];
  const mayDiffer = name === null || name === IDLE_TIMEOUT || isCustomSetting(name);
  return mayDiffer ? [{ kind: 'reads-setting', name, inPolicy: false }] : [];
}

/** For the SHOW statement at `at`. */
export function effectsOfShow(tokens: Token[], at: number): Effect[] {
  if (!isIdentifier(tokens[at + 1])) return [];
  return effectsOfReading(readDottedName(tokens, at + 1).name);
}

/** Whether the call at `at` stands in `nullif(…, '')` or `coalesce(…, '')`. */
function takesEmptyForMissing(tokens: Token[], at: number): boolean {
  const start = is(tokens[at - 1], '.') ? at - 2 : at;
  const outer = tokens[start - 2];
  const isGuard = is(outer, 'nullif') || is(outer, 'coalesce');
  if (!isGuard || !is(tokens[start - 1], '(')) return false;
  const [, second] = plainArguments(tokens, start - 1);
  return second?.text === "''";
}

/** For the call of `current_setting(name, missing_ok)` at `at`. */
export function effectsOfCurrentSetting(tokens: Token[], at: number): Effect[] {
  const [name, missingOk] = plainArguments(tokens, at + 1);
  const allowsMissing = TRUE.test(missingOk?.text ?? '');
  if (allowsMissing && takesEmptyForMissing(tokens, at)) return [];
  return effectsOfReading(name?.kind === 'string' ? contentOf(name).toLowerCase() : null);
}

function scopeOfSetConfig(isLocal: Token | undefined): SettingScope | undefined {
  const text = isLocal?.text ?? '';
  if (TRUE.test(text)) return 'transaction';
  if (FALSE.test(text)) return 'session';
  return undefined;
}

/** For the call of `set_config(name, value, is_local)` at `at`. */
export function effectsOfSetConfig(tokens: Token[], at: number, inBody: boolean): Effect[] {
  const [name, , isLocal] = plainArguments(tokens, at + 1);
  const scope = scopeOfSetConfig(isLocal);
  if (!scope) return COMPUTED_NAME;

  if (name?.kind === 'string') return effectsOfSetting(contentOf(name).toLowerCase(), scope);
  if (name?.kind === 'parameter' && !inBody) {
    const parameter = Number(name.text.slice('$'.length));
    return [{ kind: 'sets', name: name.text, scope, parameter }];
  }
  return COMPUTED_NAME;
}

export function awaitsParameter(effect: Effect): boolean {
  return effect.kind === 'sets' && effect.parameter !== undefined;
}

/** Fills in the setting that `set_config($1, …)` names. A null parameter is one whose value is not known. */
export function bindEffects(effects: Effect[], parameters: Cell[]): Effect[] {
  return effects.flatMap((effect) => {
    if (effect.kind !== 'sets' || effect.parameter === undefined) return [effect];
    const name = parameters[effect.parameter - 1];
    if (typeof name !== 'string') return COMPUTED_NAME;
    return effectsOfSetting(name.toLowerCase(), effect.scope);
  });
}
