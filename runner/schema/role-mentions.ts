import type { Edit } from '../sql/edits.js';
import { contentOf, is, type Token } from '../sql/scan.js';
import type { StatementTarget } from './read-target.js';
import {
  findWords,
  NO_PRIVILEGE,
  namesAt,
  PASS,
  replaceTokens,
  type SchemaStatement,
  type StatementRule,
  sourceOf,
} from './rule.js';

/** Where a statement lists roles. `otherwise` replaces `lead` tokens and the list, should none of them exist. */
interface Mention {
  at: number;
  lead?: number;
  otherwise?: string;
}

/** A policy must outlive its roles, since later statements name it: it goes to a role that nobody works as. */
const NOBODY = 'pg_execute_server_program';

/** Null for `public`, `current_user` and the like. */
export function roleNamed(token: Token): string | null {
  if (token.kind === 'word' && /^(?:current_user|current_role|session_user|user|default|all)$/.test(token.text))
    return null;
  const name = token.kind === 'string' ? contentOf(token) : token.text;
  return name === 'public' || name === 'none' ? null : name;
}

/** The `pg_` names are reserved: such a role is missing because the server is older. */
export function canMake(role: string, target: StatementTarget): boolean {
  return !target.shared && !role.startsWith('pg_');
}

function mentionsOf(statement: SchemaStatement): Mention[] {
  const { head, tokens } = statement;
  const after = (...words: string[]) => {
    const at = findWords(statement, ...words);
    return at < 0 ? [] : [{ at: at + words.length }];
  };
  if (/^(?:grant|revoke|alter default privileges) /.test(head)) {
    const grantees = [...after('to'), ...after('from')];
    return findWords(statement, 'on') < 0 ? [] : [...after('for', 'role'), ...after('for', 'user'), ...grantees];
  }
  if (/^(?:create|alter) policy /.test(head)) {
    return findWords(statement, 'rename') < 0 ? after('to').map(({ at }) => ({ at, otherwise: NOBODY })) : [];
  }
  if (/^(?:create|alter|drop) user mapping /.test(head)) return after('for');
  if (/^(?:reassign|drop) owned /.test(head)) return [...after('by'), ...after('to')];
  if (head.startsWith('create schema ')) {
    return after('authorization').map(({ at }) => {
      const named = !is(tokens[at - 2], 'schema') && !is(tokens[at - 2], 'exists');
      return { at, lead: 1, otherwise: named ? '' : sourceOf(statement, tokens.slice(at, at + 1)) };
    });
  }
  if (setsRole(statement)) return [{ at: tokens.length - 1 }];
  return changesOwner(statement) ? after('owner', 'to') : [];
}

export function setsRole({ head }: SchemaStatement): boolean {
  return /^set (?:session |local )?(?:role|session authorization|session_authorization) /.test(head);
}

function changesOwner(statement: SchemaStatement): boolean {
  const at = statement.head.startsWith('alter ') ? findWords(statement, 'owner', 'to') : -1;
  return at > 0 && !['rename', 'column', 'constraint', 'attribute'].some((word) => is(statement.tokens[at - 1], word));
}

/** Roles that a statement names and the server lacks are made on our own engines, and passed over on a user's. */
export const meetMissingRoles: StatementRule = (statement, target) => {
  const owner = changesOwner(statement);
  // Without superuser rights, goldstage must stay the owner to load fixtures.
  if (owner && !target.superuser) return dropOwner(statement);
  const edits: Edit[] = [];
  const missingRoles: string[] = [];
  let warning: string | undefined;
  for (const { at, lead = 0, otherwise } of mentionsOf(statement)) {
    const { names, from, to } = namesAt(statement, at);
    const kept = names.filter((token) => {
      const role = roleNamed(token);
      if (role === null) return true;
      if (target.roles.has(role)) return target.superuser || lead === 0;
      if (canMake(role, target)) missingRoles.push(role);
      else if (!role.startsWith('pg_'))
        warning = `role "${role}" is not on this server: what it owns or is granted is passed over`;
      return canMake(role, target);
    });
    if (kept.length === names.length) continue;
    if (kept.length > 0) edits.push(replaceTokens(statement, from, to, sourceOf(statement, kept)));
    else if (otherwise !== undefined) edits.push(replaceTokens(statement, from - lead, to, otherwise));
    else return { ...(owner ? dropOwner(statement) : PASS), warning };
  }
  const actsForOthers = !target.superuser && (setsRole(statement) || statement.head.startsWith('alter default '));
  return {
    kind: 'run',
    edits,
    missingRoles,
    warning,
    tolerate: actsForOthers || (owner && isAlone(statement)) ? [NO_PRIVILEGE] : [],
  };
};

function isAlone(statement: SchemaStatement): boolean {
  return findWords(statement, ',') < 0;
}

function dropOwner(statement: SchemaStatement): ReturnType<StatementRule> & object {
  if (isAlone(statement)) return PASS;
  const at = findWords(statement, 'owner', 'to') + 2;
  return { kind: 'run', edits: [replaceTokens(statement, at, at + 1, 'current_user')] };
}
