import type { Edit } from '../sql/edits.js';
import { quoteName } from '../sql/quote.js';
import { is, type Token } from '../sql/scan.js';
import { isAnyOf } from '../sql/token-lists.js';
import type { StatementTarget } from './read-target.js';
import { canMake, roleNamed } from './role-mentions.js';
import {
  findWords,
  NO_PRIVILEGE,
  namesAt,
  PASS,
  replaceTokens,
  rewrite,
  type SchemaStatement,
  type StatementRule,
  type Verdict,
} from './rule.js';

const DUPLICATE = '42710';
const CHANGES_ROLES = /^(?:create|alter|drop) (?:role|group|user(?! mapping (?:if|for) )) /;
const GRANT_OR_REVOKE = /^(?:grant|revoke) /;
const ALTERS_IN_DATABASE = /^alter \w+ \S+ in database /;
const ALTERS_SETTING = /^alter \w+ \S+ (?:in database \S+ )?(?:set|reset) /;
const ALTERS_MEMBERS = /^alter group \S+ (?:add|drop) /;
/** In CREATE ROLE, each of these starts a list of roles. */
const MEMBERSHIP_CLAUSES = ['in', 'role', 'user', 'admin'];
const WITH_ADMIN_OPTION = ' with admin option';

interface MembershipChange {
  /** Empty if none of it is allowed. */
  sql: string;
  missingRoles: string[];
  warning: string | undefined;
}

export function changesRoles(statement: SchemaStatement): boolean {
  if (CHANGES_ROLES.test(statement.head)) return true;
  return GRANT_OR_REVOKE.test(statement.head) && findWords(statement, 'on') < 0;
}

function leftAlone(role: string): Verdict {
  return {
    kind: 'pass',
    warning: `changes to role "${role}" and its memberships are passed over: goldstage did not make it`,
  };
}

function rolesOf(tokens: Token[], target: StatementTarget): string[] {
  return tokens.map((token) => roleNamed(token) ?? target.user);
}

function mayChangeMemberships(role: string, target: StatementTarget): boolean {
  if (target.shared) return target.roles.get(role) === true;
  return target.roles.has(role) || canMake(role, target);
}

function toleratedErrors({ shared }: StatementTarget): string[] {
  return shared ? [DUPLICATE, NO_PRIVILEGE] : [];
}

/** Statements that give, or take, those of the memberships that may change. */
function memberships(
  verb: string,
  groups: string[],
  members: string[],
  suffix: string,
  target: StatementTarget,
): MembershipChange {
  const isAllowed = (role: string) => mayChangeMemberships(role, target);
  const list = (roles: string[]) => roles.filter(isAllowed).map(quoteName).join(', ');
  const hasBothSides = groups.some(isAllowed) && members.some(isAllowed);
  const preposition = verb === 'grant' ? 'to' : 'from';
  const all = [...groups, ...members];
  const refused = all.find((role) => !isAllowed(role));
  return {
    sql: hasBothSides ? `${verb} ${list(groups)} ${preposition} ${list(members)}${suffix}` : '',
    missingRoles: all.filter((role) => isAllowed(role) && !target.roles.has(role)),
    warning: refused === undefined ? undefined : leftAlone(refused).warning,
  };
}

/** The memberships that a CREATE ROLE lists, as grants, and the edits that take them out of it. */
function splitOffMemberships(statement: SchemaStatement, role: string, target: StatementTarget) {
  const { tokens } = statement;
  const grants: MembershipChange[] = [];
  const removals: Edit[] = [];
  for (let at = 3; at < tokens.length; at++) {
    if (!isAnyOf(tokens[at], MEMBERSHIP_CLAUSES)) continue;
    const joinsOthers = is(tokens[at], 'in');
    const { names, to } = namesAt(statement, at + (joinsOthers ? 2 : 1));
    const others = rolesOf(names, target);
    const suffix = is(tokens[at], 'admin') ? WITH_ADMIN_OPTION : '';
    if (joinsOthers) grants.push(memberships('grant', others, [role], suffix, target));
    else grants.push(memberships('grant', [role], others, suffix, target));
    removals.push(replaceTokens(statement, at, to, ''));
    at = to - 1;
  }
  return { grants, removals };
}

function impliesLogin(statement: SchemaStatement): boolean {
  const saysWhether = findWords(statement, 'login') >= 0 || findWords(statement, 'nologin') >= 0;
  return statement.head.startsWith('create user ') && !saysWhether;
}

function createRole(statement: SchemaStatement, role: string, target: StatementTarget): Verdict {
  const exists = target.roles.has(role);
  if (exists && !target.roles.get(role)) return target.shared ? leftAlone(role) : PASS;
  if (!target.createsRoles) {
    return { kind: 'pass', warning: `role "${role}" is not made: ${target.user} lacks CREATEROLE` };
  }
  target.roles.set(role, true);

  const { grants, removals } = splitOffMemberships(statement, role, target);
  // A second build, or a role that an earlier grant called for: it gets the attributes that it would have had.
  const asAlter = exists ? [replaceTokens(statement, 0, 2, 'alter role')] : [];
  const login = exists && impliesLogin(statement) ? ' login' : '';
  const laterStatements = grants.map(({ sql }) => sql && `; ${sql}`).join('');
  const end = statement.tokens.length;
  return {
    kind: 'run',
    edits: [...asAlter, ...removals, replaceTokens(statement, end, end, login + laterStatements)],
    missingRoles: grants.flatMap(({ missingRoles }) => missingRoles),
    warning: grants.find(({ warning }) => warning)?.warning,
    tolerate: toleratedErrors(target),
  };
}

function alterRole(statement: SchemaStatement, role: string, target: StatementTarget): Verdict {
  const { head, tokens } = statement;
  const database = quoteName(target.database);
  const namesDatabase = ALTERS_IN_DATABASE.test(head);
  if (role === target.user && ALTERS_SETTING.test(head)) {
    return rewrite(statement, 0, namesDatabase ? 6 : 3, `alter database ${database}`);
  }
  const isMissing = !target.roles.has(role) && canMake(role, target);
  if (!isMissing && !target.roles.get(role)) return target.shared ? leftAlone(role) : PASS;
  if (ALTERS_MEMBERS.test(head)) {
    const verb = is(tokens[3], 'add') ? 'grant' : 'revoke';
    const members = rolesOf(namesAt(statement, 5).names, target);
    return replaceWith(statement, memberships(verb, [role], members, '', target));
  }
  return {
    kind: 'run',
    edits: namesDatabase ? [replaceTokens(statement, 5, 6, database)] : [],
    missingRoles: isMissing ? [role] : [],
    tolerate: toleratedErrors(target),
  };
}

/** What follows the members of a GRANT or REVOKE, as this server takes it, without GRANTED BY. */
function optionsOf(statement: SchemaStatement, from: number, target: StatementTarget): string {
  const grantor = findWords(statement, 'granted', 'by');
  const words = statement.tokens.slice(from, grantor < 0 ? undefined : grantor).map(({ text }) => text);
  // Before 16, the only option is ADMIN.
  const takesOnlyAdmin = target.major < 16 && is(statement.tokens[0], 'grant');
  if (takesOnlyAdmin) return words.includes('admin') ? WITH_ADMIN_OPTION : '';
  return words.map((word) => ` ${word}`).join('');
}

function grantRoles(statement: SchemaStatement, target: StatementTarget): Verdict {
  const option = /^revoke (\w+ option for) /.exec(statement.head)?.[1];
  const verb = option ? `revoke ${option}` : (statement.tokens[0]?.text ?? '');
  const groups = namesAt(statement, option ? 4 : 1);
  const members = namesAt(statement, groups.to + 1);
  const suffix = optionsOf(statement, members.to, target);
  const change = memberships(verb, rolesOf(groups.names, target), rolesOf(members.names, target), suffix, target);
  return replaceWith(statement, change);
}

function replaceWith(statement: SchemaStatement, { sql, missingRoles, warning }: MembershipChange): Verdict {
  if (!sql) return { kind: 'pass', warning };
  const edits = [replaceTokens(statement, 0, statement.tokens.length, sql)];
  return { kind: 'run', edits, missingRoles, warning, tolerate: [NO_PRIVILEGE] };
}

function dropRoles(statement: SchemaStatement, roles: string[], target: StatementTarget): Verdict {
  // On a shared server, other templates depend even on a role of ours.
  if (target.shared) return PASS;
  const ours = roles.filter((role) => target.roles.get(role));
  if (ours.length === 0) return PASS;
  for (const role of ours) target.roles.delete(role);
  return rewrite(statement, 0, statement.tokens.length, `drop role ${ours.map(quoteName).join(', ')}`);
}

/** Roles belong to the whole server, so a schema changes only those that goldstage made. */
export const confineRoleChanges: StatementRule = (statement, target) => {
  const { head } = statement;
  // These reach into other databases: they also revoke and reassign what the role has on the server.
  if (target.shared && /^(?:reassign|drop) owned /.test(head)) {
    return { kind: 'pass', warning: 'REASSIGN OWNED and DROP OWNED are passed over on a shared server' };
  }
  if (!changesRoles(statement)) return undefined;
  if (GRANT_OR_REVOKE.test(head)) return grantRoles(statement, target);
  const firstName = /^drop \w+ if exists /.test(head) ? 4 : 2;
  const roles = rolesOf(namesAt(statement, firstName).names, target);
  const [role] = roles;
  if (role === undefined) return undefined;
  if (head.startsWith('create ')) return createRole(statement, role, target);
  if (head.startsWith('alter ')) return alterRole(statement, role, target);
  return dropRoles(statement, roles, target);
};
