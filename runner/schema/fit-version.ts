import { is } from '../sql/scan.js';
import { findWords, PASS, replaceTokens, rewrite, type StatementRule, sourceOf } from './rule.js';

/** What pg_dump sets, by the release that brought it. */
const NEW_SETTINGS = new Map([
  ['default_toast_compression', 14],
  ['idle_session_timeout', 14],
  ['transaction_timeout', 17],
]);
const UNDEFINED_SCHEMA_OR_OBJECT = ['3F000', '42P01', '42704', '42883'];

const dropNewSettings: StatementRule = ({ head }, { major }) => {
  const name = /^(?:set (?:session |local )?|reset |alter database \S+ set )(\w+) /.exec(head)?.[1] ?? '';
  return major < (NEW_SETTINGS.get(name) ?? 0) ? PASS : undefined;
};

const keepPublicSchema: StatementRule = (statement) =>
  statement.head.startsWith('create schema ') && statement.tokens[2]?.text === 'public'
    ? rewrite(statement, 1, 2, 'schema if not exists')
    : undefined;

/** Compression and planner statistics change no answer, and not every build has lz4. */
const dropStorageDetails: StatementRule = (statement) => {
  const { head, tokens } = statement;
  if (/^select \* from pg_catalog \. pg_restore_\w+_stats /.test(head)) return PASS;
  const compresses = head.startsWith('alter ') && findWords(statement, 'set', 'compression') === tokens.length - 3;
  return compresses && findWords(statement, ',') < 0 ? PASS : undefined;
};

const dropMultirangeName: StatementRule = (statement, { major }) => {
  if (major >= 14 || !statement.head.startsWith('create type ')) return undefined;
  const { tokens } = statement;
  const at = tokens.findIndex((token) => is(token, 'multirange_type_name'));
  const end = tokens.findIndex((token, index) => index > at && (is(token, ',') || is(token, ')')));
  return is(tokens[at - 1], ',') ? rewrite(statement, at - 1, end, '') : undefined;
};

const dropMaintainPrivilege: StatementRule = (statement, { major }) => {
  if (major >= 17 || !/^(?:grant|revoke|alter default privileges) /.test(statement.head)) return undefined;
  const { tokens } = statement;
  const at = findWords(statement, 'maintain');
  if (at < 0 || at > findWords(statement, 'on')) return undefined;
  if (is(tokens[at + 1], ',')) return rewrite(statement, at, at + 2, '');
  return is(tokens[at - 1], ',') ? rewrite(statement, at - 1, at + 1, '') : PASS;
};

/** From 18 on, NOT NULL on an inherited column is dumped as a constraint of the table. */
const moveNotNull: StatementRule = (statement, { major }) => {
  const { head, tokens } = statement;
  const [, create] = /^(create (?:unlogged |foreign )?table) /.exec(head) ?? [];
  if (major >= 18 || !create) return undefined;
  const columns: string[] = [];
  const edits = tokens.flatMap((token, at) => {
    if (!is(token, 'not') || !is(tokens[at + 1], 'null')) return [];
    const start = is(tokens[at - 2], 'constraint') ? at - 2 : at;
    const noInherit = (from: number) => (is(tokens[from], 'no') && is(tokens[from + 1], 'inherit') ? 2 : 0);
    if (!is(tokens[start - 1], ',') && !is(tokens[start - 1], '(')) {
      return noInherit(at + 2) ? [replaceTokens(statement, at + 2, at + 4, '')] : [];
    }
    const end = at + 3 + noInherit(at + 3);
    if (!is(tokens[end], ',') && !is(tokens[end], ')')) return [];
    columns.push(sourceOf(statement, tokens.slice(at + 2, at + 3)));
    return [replaceTokens(statement, start, end, 'check (true)')];
  });
  if (columns.length === 0) return { kind: 'run', edits };
  const open = tokens.findIndex((token) => is(token, '('));
  const table = statement.text.slice(tokens[create.split(' ').length]?.start, tokens[open]?.start);
  const changes = columns.map((column) => `alter ${column} set not null`).join(', ');
  return {
    kind: 'run',
    edits: [...edits, replaceTokens(statement, tokens.length, tokens.length, `; alter table only ${table} ${changes}`)],
  };
};

/** From 18 on a generated column is virtual unless it says STORED. Its values are the same either way. */
const storeGeneratedColumns: StatementRule = (statement, { major }) => {
  const { head, tokens } = statement;
  if (major >= 18 || !/^(?:create (?:\w+ )?|alter )table /.test(head)) return undefined;
  const edits = tokens.flatMap((_, at) => {
    if (!['generated', 'always', 'as', '('].every((word, offset) => is(tokens[at + offset], word))) return [];
    let end = at + 4;
    for (let depth = 1; depth > 0 && end < tokens.length; end++) {
      depth += Number(is(tokens[end], '(')) - Number(is(tokens[end], ')'));
    }
    if (is(tokens[end], 'stored')) return [];
    return [replaceTokens(statement, end - 1, is(tokens[end], 'virtual') ? end + 1 : end, ') stored')];
  });
  return { kind: 'run', edits };
};

/** Lets what any pg_dump writes run on any supported server, where that changes no answer. */
export const FIT_VERSION: StatementRule[] = [
  dropNewSettings,
  keepPublicSchema,
  dropStorageDetails,
  dropMultirangeName,
  dropMaintainPrivilege,
  moveNotNull,
  storeGeneratedColumns,
];

/** `pg_dump --clean` starts by dropping what an empty database does not have. */
export const forgiveCleaning: StatementRule = (statement) =>
  statement.head.startsWith('drop ') || (statement.head.startsWith('alter ') && findWords(statement, 'drop') > 0)
    ? { kind: 'run', tolerate: UNDEFINED_SCHEMA_OR_OBJECT }
    : undefined;
