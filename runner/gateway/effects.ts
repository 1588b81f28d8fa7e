import { contentOf, is, isIdentifier, scan, type Token } from '../sql/scan.js';

/** What code does that shows when clients share a session and a transaction. */
export type Effect =
  /** It cannot be imitated, for this reason. */
  | `own:${string}`
  /** It changes this setting for the session, or for the transaction. `$1` stands for a bound name. */
  | `set:${string}`
  | `local:${string}`
  /** It makes what no other session may see: temporary objects, a LISTEN. */
  | 'private'
  | 'lock'
  | 'unlock'
  /** It reads what belongs to the session: `lastval()`, the backend's pid. */
  | 'identity'
  | 'cursor'
  /** It reads the isolation level. */
  | 'level'
  /** It runs SQL that it computes. */
  | 'dynamic';

export interface Findings {
  effects: Set<Effect>;
  /** Every name that the code mentions, since functions, views and triggers have effects of their own. */
  names: Set<string>;
}

const NAMED: [RegExp, Effect][] = [
  [
    /^(txid_\w+|pg_current_xact_id\w*|pg_(current|export)_snapshot|pg_xact_\w+|xmin|xmax)$/,
    'own:it reads transaction ids',
  ],
  [/^pg_(try_)?advisory_xact_lock\w*$/, 'own:it takes a transaction-level advisory lock'],
  [
    /^pg_(locks|stat_activity|prepared_\w+|cursors|blocking_pids|stat_\w+_tables)$/,
    'own:it looks at sessions and their locks',
  ],
  [/^pg_(terminate|cancel)_backend$/, 'own:it signals a session'],
  [/^dblink(_\w+)?$/, 'own:it opens a connection from inside the server'],
  [/^pg_(try_)?advisory_lock(_shared)?$/, 'lock'],
  [/^pg_advisory_unlock\w*$/, 'unlock'],
  [/^(lastval|currval|pg_backend_pid)$/, 'identity'],
  [/^(refcursor|cursor)$/, 'cursor'],
];
const ANY_NAMED = new RegExp(NAMED.map(([pattern]) => pattern.source).join('|'));
const BEFORE_STATEMENT = new Set([';', 'begin', 'then', 'else', 'loop', 'atomic']);
const BEFORE_TEMP = new Set(['create', 'replace', 'global', 'local', 'into']);
const UNKNOWN_SETTING = 'own:it changes a setting whose name it computes';
const SPELT_OUT: Record<string, string[]> = {
  'time zone': ['timezone'],
  'session authorization': ['session_authorization', 'role'],
  'session characteristics': [
    'default_transaction_isolation',
    'default_transaction_read_only',
    'default_transaction_deferrable',
  ],
  'xml option': ['xmloption'],
};
const ALIASES = new Map([
  ['schema', 'search_path'],
  ['names', 'client_encoding'],
  ['role', 'role'],
]);

/** The settings that a SET or RESET at `at` names, and whether it is SET LOCAL. None if it is something else. */
export function settingsNamed(tokens: Token[], at: number): { names: string[]; local: boolean } {
  const pair = (index: number) => SPELT_OUT[`${tokens[index]?.text} ${tokens[index + 1]?.text}`];
  const local = is(tokens[at + 1], 'local') && !is(tokens[at + 2], '.');
  let index = at + (local || (is(tokens[at + 1], 'session') && !pair(at + 1) && !is(tokens[at + 2], '.')) ? 2 : 1);
  const first = tokens[index];
  if (!isIdentifier(first)) return { names: [], local };
  const special = is(tokens[index + 1], '.') ? undefined : (pair(index) ?? ALIASES.get(first.text));
  if (special) return { names: [special].flat(), local };
  let name = first.text;
  for (; is(tokens[index + 1], '.') && isIdentifier(tokens[index + 2]); index += 2)
    name += `.${tokens[index + 2]?.text}`;
  const next = tokens[index + 1];
  const assigns = is(tokens[at], 'reset')
    ? !next || is(next, ';')
    : is(next, '=') || is(next, 'to') || is(next, 'from');
  return { names: assigns ? [name.toLowerCase()] : [], local };
}

export function settingEffect(name: string, local: boolean): Effect | undefined {
  if (name === 'seed') return undefined;
  if (/^(transaction_\w+|idle_in_transaction_session_timeout)$/.test(name)) return `own:it sets ${name}`;
  return local ? `local:${name}` : `set:${name}`;
}

function setStatementEffects(tokens: Token[], at: number, inBody: boolean): (Effect | undefined)[] {
  const { names, local } = settingsNamed(tokens, at);
  if (names[0] === 'all') return inBody ? ['own:it runs RESET ALL inside a function'] : [];
  const switchedOff = /^'?0'?$/.test(tokens[at + 3]?.text ?? '') && names[0]?.endsWith('_timeout');
  if (names.length > 0)
    return names.map((name) => (switchedOff && !local ? (`set:${name}` as const) : settingEffect(name, local)));
  if (!inBody) return [];
  if (is(tokens[at + 1], 'transaction')) return ['own:it runs SET TRANSACTION inside a function'];
  const computed = local || is(tokens[at + 1], '%') || (at === 0 && tokens.length === 1);
  return computed ? [UNKNOWN_SETTING] : [];
}

function setConfigEffect(tokens: Token[], at: number, inBody: boolean): Effect | undefined {
  const firsts: (Token | undefined)[] = [tokens[at + 2]];
  let depth = 0;
  for (let index = at + 1; index < tokens.length; index++) {
    if (is(tokens[index], '(') || is(tokens[index], '[')) depth++;
    else if ((is(tokens[index], ')') || is(tokens[index], ']')) && --depth === 0) break;
    else if (depth === 1 && is(tokens[index], ',')) firsts.push(tokens[index + 1]);
  }
  const [name, , local] = firsts;
  const scope = /^'?(t|true|f|false)'?$/i.exec(local?.text ?? '')?.[1];
  const whole = is(tokens[at + 3], ',') || (is(tokens[at + 3], '::') && is(tokens[at + 5], ','));
  if (!scope || !whole) return UNKNOWN_SETTING;
  if (name?.kind === 'string') return settingEffect(contentOf(name).toLowerCase(), /^t/i.test(scope));
  return name?.kind === 'parameter' && !inBody ? settingEffect(name.text, /^t/i.test(scope)) : UNKNOWN_SETTING;
}

function effectsAt(tokens: Token[], at: number, token: Token, inBody: boolean): (Effect | undefined)[] {
  const [before, after] = [tokens[at - 1], tokens[at + 1]];
  const opens = !before || (inBody && before.kind !== 'name' && BEFORE_STATEMENT.has(before.text));
  switch (token.text) {
    case 'set':
    case 'reset':
      return opens ? setStatementEffects(tokens, at, inBody) : [];
    case 'set_config':
      return is(after, '(') ? [setConfigEffect(tokens, at, inBody)] : [];
    case 'temp':
    case 'temporary':
      return before && BEFORE_TEMP.has(before.text) && isIdentifier(after) ? ['private'] : [];
    case 'pg_temp':
      return is(after, '.') ? ['private'] : [];
    case 'commit':
      return is(before, 'on') && !is(after, 'preserve') ? ['own:it makes a temporary table with ON COMMIT'] : [];
    case 'deferrable':
      return is(before, 'not') ? [] : ['own:it makes a deferrable constraint'];
    case 'listen':
      return opens && isIdentifier(after) ? ['own:it uses LISTEN', 'private'] : [];
    case 'execute':
      return inBody && before ? ['dynamic'] : [];
    case 'open':
      return inBody && opens ? ['cursor'] : [];
    default:
      return ANY_NAMED.test(token.text) ? [NAMED.find(([pattern]) => pattern.test(token.text))?.[1]] : [];
  }
}

/** In a routine's body any string may be SQL, so strings are searched too. Too much found only costs speed. */
export function findEffects(
  tokens: Token[],
  inBody: boolean,
  found: Findings = { effects: new Set(), names: new Set() },
): Findings {
  tokens.forEach((token, at) => {
    if (token.kind === 'string') {
      if (token.text === "'transaction_isolation'") found.effects.add('level');
      else if (inBody && token.text.length > 5)
        findEffects(scan(contentOf(token).replace(/\\[nrt]/g, ' ')), true, found);
    } else if (isIdentifier(token)) {
      found.names.add(token.text);
      for (const effect of effectsAt(tokens, at, token, inBody)) if (effect) found.effects.add(effect);
    }
  });
  return found;
}
