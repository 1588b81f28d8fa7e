import { quoteName } from '../sql/quote.js';
import { is, type Token } from '../sql/scan.js';
import type { Target } from './read-target.js';
import { canMake, roleNamed } from './role-mentions.js';
import {
  findWords,
  NO_PRIVILEGE,
  namesAt,
  PASS,
  type Rule,
  replaceTokens,
  rewrite,
  type Statement,
  type Verdict,
} from './rule.js';

const DUPLICATE = '42710';
const CHANGES_ROLES = /^(?:create|alter|drop) (?:role|group|user(?! mapping (?:if|for) )) /;

export function changesRoles(statement: Statement): boolean {
  return (
    CHANGES_ROLES.test(statement.head) || (/^(?:grant|revoke) /.test(statement.head) && findWords(statement, 'on') < 0)
  );
}

function leftAlone(role: string): Verdict {
  return {
    kind: 'pass',
    warning: `changes to role "${role}" and its memberships are passed over: goldstage did not make it`,
  };
}

function rolesOf(tokens: Token[], target: Target): string[] {
  return tokens.map((token) => roleNamed(token) ?? target.user);
}

/** Statements that give, or take, those of the memberships that may change. */
function memberships(verb: string, groups: string[], members: string[], suffix: string, target: Target) {
  const allowed = (role: string) =>
    target.shared ? target.roles.get(role) : target.roles.has(role) || canMake(role, target);
  const list = (roles: string[]) => roles.filter(allowed).map(quoteName).join(', ');
  const all = [...groups, ...members];
  const refused = all.find((role) => !allowed(role));
  return {
    sql:
      list(groups) && list(members)
        ? `${verb} ${list(groups)} ${verb === 'grant' ? 'to' : 'from'} ${list(members)}${suffix}`
        : '',
    missingRoles: all.filter((role) => allowed(role) && !target.roles.has(role)),
    warning: refused === undefined ? undefined : leftAlone(refused).warning,
  };
}

function createRole(statement: Statement, role: string, target: Target): Verdict {
  const { tokens, head } = statement;
  const exists = target.roles.has(role);
  if (exists && !target.roles.get(role)) return target.shared ? leftAlone(role) : PASS;
  if (!target.createsRoles)
    return { kind: 'pass', warning: `role "${role}" is not made: ${target.user} lacks CREATEROLE` };
  target.roles.set(role, true);
  // A second build, or a role that an earlier grant called for: it gets the attributes that it would have had.
  const login =
    head.startsWith('create user ') && findWords(statement, 'login') < 0 && findWords(statement, 'nologin') < 0;
  const edits = exists ? [replaceTokens(statement, 0, 2, 'alter role')] : [];
  const grants = [];
  for (let at = 3; at < tokens.length; at++) {
    const joins = is(tokens[at], 'in');
    if (!joins && !['role', 'user', 'admin'].some((word) => is(tokens[at], word))) continue;
    const { names, to } = namesAt(statement, at + (joins ? 2 : 1));
    const others = rolesOf(names, target);
    const suffix = is(tokens[at], 'admin') ? ' with admin option' : '';
    grants.push(memberships('grant', joins ? others : [role], joins ? [role] : others, suffix, target));
    edits.push(replaceTokens(statement, at, to, ''));
    at = to - 1;
  }
  const tail = [exists && login ? ' login' : '', ...grants.map(({ sql }) => sql && `; ${sql}`)].join('');
  return {
    kind: 'run',
    edits: [...edits, replaceTokens(statement, tokens.length, tokens.length, tail)],
    missingRoles: grants.flatMap(({ missingRoles }) => missingRoles),
    warning: grants.find(({ warning }) => warning)?.warning,
    tolerate: target.shared ? [DUPLICATE, NO_PRIVILEGE] : [],
  };
}

function alterRole(statement: Statement, role: string, target: Target): Verdict {
  const { head } = statement;
  const database = quoteName(target.database);
  const scoped = /^alter \w+ \S+ in database /.test(head);
  if (role === target.user && /^alter \w+ \S+ (?:in database \S+ )?(?:set|reset) /.test(head)) {
    return rewrite(statement, 0, scoped ? 6 : 3, `alter database ${database}`);
  }
  const missing = !target.roles.has(role) && canMake(role, target);
  if (!missing && !target.roles.get(role)) return target.shared ? leftAlone(role) : PASS;
  if (/^alter group \S+ (?:add|drop) /.test(head)) {
    const members = rolesOf(namesAt(statement, 5).names, target);
    return replaceWith(
      statement,
      memberships(is(statement.tokens[3], 'add') ? 'grant' : 'revoke', [role], members, '', target),
    );
  }
  return {
    kind: 'run',
    edits: scoped ? [replaceTokens(statement, 5, 6, database)] : [],
    missingRoles: missing ? [role] : [],
    tolerate: target.shared ? [DUPLICATE, NO_PRIVILEGE] : [],
  };
}

function grantRoles(statement: Statement, target: Target): Verdict {
  const verb = statement.tokens[0]?.text ?? '';
  const option = /^revoke (\w+ option for) /.exec(statement.head)?.[1];
  const groups = namesAt(statement, option ? 4 : 1);
  const members = namesAt(statement, groups.to + 1);
  const end = findWords(statement, 'granted', 'by');
  const rest = statement.tokens.slice(members.to, end < 0 ? undefined : end).map(({ text }) => ` ${text}`);
  // Before 16, the only option is ADMIN.
  const suffix =
    target.major >= 16 || verb !== 'grant' ? rest.join('') : rest.includes(' admin') ? ' with admin option' : '';
  const command = option ? `revoke ${option}` : verb;
  return replaceWith(
    statement,
    memberships(command, rolesOf(groups.names, target), rolesOf(members.names, target), suffix, target),
  );
}

function replaceWith(statement: Statement, { sql, missingRoles, warning }: ReturnType<typeof memberships>): Verdict {
  if (!sql) return { kind: 'pass', warning };
  const edits = [replaceTokens(statement, 0, statement.tokens.length, sql)];
  return { kind: 'run', edits, missingRoles, warning, tolerate: [NO_PRIVILEGE] };
}

/** Roles belong to the whole server, so a schema changes only those that goldstage made. */
export const confineRoleChanges: Rule = (statement, target) => {
  const { head, tokens } = statement;
  // These reach into other databases: they also revoke and reassign what the role has on the server.
  if (target.shared && /^(?:reassign|drop) owned /.test(head)) {
    return { kind: 'pass', warning: 'REASSIGN OWNED and DROP OWNED are passed over on a shared server' };
  }
  if (!changesRoles(statement)) return undefined;
  if (/^(?:grant|revoke) /.test(head)) return grantRoles(statement, target);
  const roles = rolesOf(namesAt(statement, /^drop \w+ if exists /.test(head) ? 4 : 2).names, target);
  const [role] = roles;
  if (role === undefined) return undefined;
  if (head.startsWith('create ')) return createRole(statement, role, target);
  if (head.startsWith('alter ')) return alterRole(statement, role, target);
  // On a shared server, other templates depend even on a role of ours.
  const dropped = target.shared ? [] : roles.filter((name) => target.roles.get(name));
  for (const name of dropped) target.roles.delete(name);
  return dropped.length > 0
    ? rewrite(statement, 0, tokens.length, `drop role ${dropped.map(quoteName).join(', ')}`)
    : PASS;
};
