import { quoteName } from '../sql/quote.js';
import { is, isIdentifier } from '../sql/scan.js';
import { findWords, NO_PRIVILEGE, namesAt, PASS, replaceTokens, rewrite, type StatementRule } from './rule.js';

const SERVER_OBJECT = '(?:database|tablespace|subscription|publication)';
const ABOUT_THE_SERVER = new RegExp(
  `^(?:(?:create|alter|drop|comment on) ${SERVER_OBJECT}|alter system|comment on role|security label|` +
    `alter (?:table|index|materialized view) all in tablespace|checkpoint|(?:commit|rollback) prepared) `,
);
const SERVER_FUNCTION =
  /^pg_(?:(?:terminate|cancel)_backend|reload_conf|rotate_logfile|switch_wal|promote|(?:create|copy|drop)_\w*replication_slot|replication_\w+|stat_reset_shared|stat_statements_reset)$/;
const NOWHERE = "options (host '/goldstage never connects to a foreign server')";

const redirectDatabase: StatementRule = (statement, { database }) => {
  const { head } = statement;
  if (/^alter database \S+ (?:set|reset) (?!(?:default_|temp_)?tablespaces? )/.test(head)) {
    return rewrite(statement, 2, 3, quoteName(database));
  }
  if (ABOUT_THE_SERVER.test(head)) return PASS;
  if (!/^(?:grant|revoke) /.test(head)) return undefined;
  if (['tablespace', 'parameter'].some((object) => isObjectKind(statement, object))) return PASS;
  if (!isObjectKind(statement, 'database')) return undefined;
  if (head.startsWith('revoke ')) return PASS;
  const { from, to } = namesAt(statement, findWords(statement, 'on', 'database') + 2);
  return rewrite(statement, from, to, quoteName(database));
};

/** `ON parameter TO app` is about a table of that name. */
function isObjectKind(statement: Parameters<StatementRule>[0], kind: string): boolean {
  const at = findWords(statement, 'on', kind);
  const next = statement.tokens[at + 2];
  return at >= 0 && isIdentifier(next) && !is(next, 'to') && !is(next, 'from');
}

const dropTablespaces: StatementRule = (statement) => {
  const { head, tokens } = statement;
  if (/^set (?:session |local )?(?:default_tablespace|temp_tablespaces) /.test(head)) return PASS;
  if (!/^(?:create (?:\w+ ){0,2}(?:table|index|view)|alter (?:table|index|materialized view)) /.test(head))
    return undefined;
  const query = findWords(statement, 'as');
  let depth = 0;
  const edits = tokens.slice(0, query < 0 ? undefined : query).flatMap((token, at) => {
    depth += Number(is(token, '(')) - Number(is(token, ')'));
    if (!is(token, 'tablespace') || !isIdentifier(tokens[at + 1])) return [];
    const previous = tokens[at - 1];
    if (is(previous, 'index') && is(tokens[at - 2], 'using')) return [replaceTokens(statement, at - 2, at + 2, '')];
    if (is(previous, 'set')) return [replaceTokens(statement, at + 1, at + 2, 'pg_default')];
    const names = ['table', 'index', 'view', 'on', 'exists', 'only', 'where', 'and', 'or', '.'].some((word) =>
      is(previous, word),
    );
    return depth === 0 && head.startsWith('create ') && !names ? [replaceTokens(statement, at, at + 2, '')] : [];
  });
  return { kind: 'run', edits };
};

const cutOffOtherServers: StatementRule = (statement) => {
  const { head, tokens } = statement;
  if (head.startsWith('import foreign schema ')) {
    return { kind: 'refuse', reason: 'IMPORT FOREIGN SCHEMA would connect to another database' };
  }
  const options = findWords(statement, 'options');
  if (head.startsWith('alter server ') && options >= 0) return PASS;
  if (!head.startsWith('create server ')) return undefined;
  const wrapper = findWords(statement, 'data', 'wrapper') + 2;
  if (!/^(?:postgres|dblink)_fdw$/.test(tokens[wrapper]?.text ?? '')) return undefined;
  return {
    ...rewrite(statement, wrapper + 1, tokens.length, ` ${NOWHERE}`),
    warning: 'foreign servers lead nowhere, so that no case reaches a real database: their tables cannot be read',
  };
};

const stopServerCalls: StatementRule = ({ head, tokens }, { shared }) => {
  if (head.startsWith('copy ')) {
    const end = tokens.findIndex((token, at) => is(token, 'program') && tokens[at + 1]?.kind === 'string');
    const writesFile = tokens.some((token, at) => is(token, 'to') && tokens[at + 1]?.kind === 'string');
    if (shared && (end >= 0 || writesFile))
      return { kind: 'refuse', reason: "this COPY would reach the server's machine" };
  }
  if (!/^(?:select|perform|with|insert|create (?:\w+ )?table) /.test(head)) return undefined;
  const calls = tokens.filter((token, at) => isIdentifier(token) && is(tokens[at + 1], '(')).map(({ text }) => text);
  if (calls.some((name) => /^dblink(?:_exec|_connect(?:_u)?)?$/.test(name))) {
    return { kind: 'refuse', reason: 'dblink would connect to another database' };
  }
  return calls.some((name) => SERVER_FUNCTION.test(name)) ? PASS : undefined;
};

/** Whoever installed an extension owns it, and a trusted one's objects belong to the server's superuser. */
const forgiveComments: StatementRule = ({ head }) =>
  /^comment on (?:extension|schema) /.test(head) ? { kind: 'run', tolerate: [NO_PRIVILEGE] } : undefined;

/** Keeps a schema inside the database that it is applied to, whatever database it was written for. */
export const CONFINE_TO_DATABASE: StatementRule[] = [
  redirectDatabase,
  dropTablespaces,
  cutOffOtherServers,
  stopServerCalls,
  forgiveComments,
];
