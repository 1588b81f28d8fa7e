import { is, type Token } from '../../sql/scan.js';
import { settingsNamed } from './setting-effects.js';

export interface TransactionModes {
  level?: string;
  readOnly?: boolean;
}

export interface BeginAction {
  kind: 'begin';
  tag: string;
  modes: TransactionModes;
}

export interface EndAction {
  kind: 'end';
  verb: 'COMMIT' | 'ROLLBACK';
  chain: boolean;
}

/** Outside a transaction block it fails or warns. Several statements in one message are such a block, but not for savepoints. */
export interface InBlockAction {
  kind: 'in-block';
  /** As the server's complaint calls it. */
  name: string;
  outside: 'error' | 'warning';
  savepoint: boolean;
}

/** What a statement means to the transaction in which it runs. */
export type StatementAction =
  /** It does in a savepoint what it does anywhere. */
  | { kind: 'plain' }
  | { kind: 'copy-in' }
  /** Not known to be safe: it had better be a syntax error. */
  | { kind: 'unknown' }
  | BeginAction
  | EndAction
  | InBlockAction
  | { kind: 'set-transaction'; modes: TransactionModes }
  | { kind: 'reset'; names: string[] | 'all' }
  | { kind: 'discard-all' }
  | { kind: 'show-level' };

const HEAD_TOKENS = 16;

const PLAIN_VERBS = new Set([
  ...['select', 'insert', 'update', 'delete', 'merge', 'with', 'values', 'table', '(', 'truncate', 'copy'],
  ...['create', 'alter', 'drop', 'comment', 'grant', 'revoke', 'analyze', 'analyse', 'refresh'],
  ...['call', 'do', 'explain', 'fetch', 'move', 'close', 'prepare', 'execute', 'deallocate'],
  ...['show', 'set', 'reset', 'discard', 'unlisten'],
]);

// The grammar of transaction control. These patterns, and those of FORMS, are tried on a statement's head.
const LEVEL = 'serializable|repeatable read|read committed|read uncommitted';
const MODE = `(?:isolation level (?:${LEVEL})|read only|read write|(?:not )?deferrable)`;
const MODES = `(?: ${MODE}(?:(?: ,)? ${MODE})*)`;
const BEGIN = new RegExp(`^begin(?: work| transaction)?${MODES}?$`);
const START_TRANSACTION = new RegExp(`^start transaction${MODES}?$`);
const SET_TRANSACTION = new RegExp(`^set(?: local| session)? transaction${MODES}$`);
const END = /^(commit|end|rollback|abort)( work| transaction)?( and (no )?chain)?$/;
const LEVEL_MODE = new RegExp(`isolation level (${LEVEL})`, 'g');
const ACCESS_MODE = /read (only|write)/g;

function savepointCommand(name: string): InBlockAction {
  return { kind: 'in-block', name, outside: 'error', savepoint: true };
}

function failsOutsideBlock(name: string): InBlockAction {
  return { kind: 'in-block', name, outside: 'error', savepoint: false };
}

function warnsOutsideBlock(name: string): InBlockAction {
  return { kind: 'in-block', name, outside: 'warning', savepoint: false };
}

/** The first that matches decides. */
const FORMS: { form: RegExp; action: StatementAction }[] = [
  { form: /^savepoint \S+$/, action: savepointCommand('SAVEPOINT') },
  { form: /^release( savepoint)? \S+$/, action: savepointCommand('RELEASE SAVEPOINT') },
  { form: /^rollback( work| transaction)? to( savepoint)? \S+$/, action: savepointCommand('ROLLBACK TO SAVEPOINT') },
  { form: /^lock /, action: failsOutsideBlock('LOCK TABLE') },
  { form: /^declare \S+ (\w+ )*?cursor with hold /, action: { kind: 'unknown' } },
  { form: /^declare /, action: failsOutsideBlock('DECLARE CURSOR') },
  { form: /^set constraints /, action: warnsOutsideBlock('SET CONSTRAINTS') },
  { form: /^set( local| session)? transaction /, action: { kind: 'unknown' } },
  { form: /^set local (?!\.)/, action: warnsOutsideBlock('SET LOCAL') },
  { form: /^reset all$/, action: { kind: 'reset', names: 'all' } },
  { form: /^discard all$/, action: { kind: 'discard-all' } },
  { form: /^show (transaction isolation level|transaction_isolation)$/, action: { kind: 'show-level' } },
  { form: /^prepare transaction "$/, action: { kind: 'unknown' } },
];

function spellInHead(token: Token): string {
  const isSyntax = token.kind === 'word' || token.kind === 'symbol';
  return isSyntax ? token.text : '"';
}

/** A statement's first tokens with spaces between. A `"` stands for each literal and quoted name. */
export function headOf(tokens: Token[]): string {
  return tokens.slice(0, HEAD_TOKENS).map(spellInHead).join(' ');
}

function lastCapture(text: string, pattern: RegExp): string | undefined {
  return [...text.matchAll(pattern)].at(-1)?.[1];
}

function modesOf(head: string): TransactionModes {
  const modes: TransactionModes = {};
  const level = lastCapture(head, LEVEL_MODE);
  if (level) modes.level = level;
  const access = lastCapture(head, ACCESS_MODE);
  if (access) modes.readOnly = access === 'only';
  return modes;
}

function endAction(verb: string, head: string): EndAction {
  const commits = verb === 'commit' || verb === 'end';
  return { kind: 'end', verb: commits ? 'COMMIT' : 'ROLLBACK', chain: head.endsWith('and chain') };
}

/** The server takes FROM STDOUT for FROM STDIN. */
function readsFromClient(tokens: Token[]): boolean {
  return tokens.some((token, at) => {
    const source = tokens[at + 1]?.text;
    return is(token, 'from') && (source === 'stdin' || source === 'stdout');
  });
}

export function actionOf(tokens: Token[], head: string): StatementAction {
  const verb = tokens[0]?.text ?? '';
  if (BEGIN.test(head)) return { kind: 'begin', tag: 'BEGIN', modes: modesOf(head) };
  if (START_TRANSACTION.test(head)) return { kind: 'begin', tag: 'START TRANSACTION', modes: modesOf(head) };
  if (SET_TRANSACTION.test(head)) return { kind: 'set-transaction', modes: modesOf(head) };
  if (END.test(head)) return endAction(verb, head);

  const known = FORMS.find(({ form }) => form.test(head));
  if (known) return known.action;

  const setsToDefault = verb === 'set' && is(tokens.at(-1), 'default');
  if (verb === 'reset' || setsToDefault) return { kind: 'reset', names: settingsNamed(tokens, 0) };
  if (verb === 'copy' && readsFromClient(tokens)) return { kind: 'copy-in' };
  if (PLAIN_VERBS.has(verb)) return { kind: 'plain' };
  return { kind: 'unknown' };
}
