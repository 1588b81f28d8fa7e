import { applyEdits, type Edit } from '../sql/edits.js';
import { contentOf, is, scan, type Token } from '../sql/scan.js';
import { CONFINE_TO_DATABASE } from './confine-to-database.js';
import { FIT_VERSION, forgiveCleaning } from './fit-version.js';
import type { StatementTarget } from './read-target.js';
import { confineRoleChanges } from './role-changes.js';
import { meetMissingRoles } from './role-mentions.js';
import { replaceTokens, type SchemaStatement, type StatementRule, statementOf } from './rule.js';

interface Needs {
  edits: Edit[];
  tolerate: string[];
  missingRoles: string[];
  warnings: string[];
}

export type Plan = Needs & ({ kind: 'run' | 'pass' } | { kind: 'refuse'; reason: string });

const RULES = [...FIT_VERSION, ...CONFINE_TO_DATABASE, confineRoleChanges, meetMissingRoles];
const DUMP_RULES = [...RULES, forgiveCleaning];
const SQL_VERB = /^(?:create|alter|drop|grant|revoke|comment|reassign|set|security|import|copy|perform|select|insert)$/;

/** What the rules make of a statement, and of the statements inside it if it is a DO block. */
export function planStatement(statement: SchemaStatement, target: StatementTarget, dumped: boolean): Plan {
  const plan = consult(dumped ? DUMP_RULES : RULES, statement, target);
  for (const inner of statementsInBlock(statement)) {
    const part = consult(RULES, inner, target);
    if (part.kind === 'refuse') return part;
    plan.warnings.push(...part.warnings);
    plan.missingRoles.push(...part.missingRoles);
    const edit = (from: number, text: string) => replaceTokens(inner, from, inner.tokens.length, text);
    if (part.kind === 'pass') plan.edits.push(edit(0, 'null'));
    else if (part.tolerate.length === 0) plan.edits.push(...part.edits);
    else {
      const codes = part.tolerate.map((code) => `sqlstate '${code}'`).join(' or ');
      plan.edits.push(edit(0, `begin ${sqlOf(inner, part)}; exception when ${codes} then null; end`));
    }
  }
  return plan;
}

export function sqlOf({ text, tokens }: SchemaStatement, { edits }: Plan): string {
  const sorted = edits.toSorted((a, b) => a.start - b.start);
  const whole = applyEdits(
    text,
    sorted.filter(({ start }, at) => start >= (sorted[at - 1]?.end ?? 0)),
  );
  return whole.slice(tokens[0]?.start, whole.length - (text.length - (tokens.at(-1)?.end ?? 0)));
}

function consult(rules: StatementRule[], statement: SchemaStatement, target: StatementTarget): Plan {
  const needs: Needs = { edits: [], tolerate: [], missingRoles: [], warnings: [] };
  for (const rule of rules) {
    const verdict = rule(statement, target);
    if (!verdict) continue;
    if (verdict.warning) needs.warnings.push(verdict.warning);
    if (verdict.kind !== 'run') return { ...needs, ...verdict, missingRoles: [] };
    needs.edits.push(...(verdict.edits ?? []));
    needs.tolerate.push(...(verdict.tolerate ?? []));
    needs.missingRoles.push(...(verdict.missingRoles ?? []));
  }
  return { ...needs, kind: 'run' };
}

/** The SQL statements written out in a dollar-quoted PL/pgSQL block. */
function statementsInBlock({ head, text, tokens }: SchemaStatement): SchemaStatement[] {
  const body = head.startsWith('do ')
    ? tokens.find((token) => token.kind === 'string' && token.text[0] === '$')
    : undefined;
  const language = tokens[tokens.findIndex((token) => is(token, 'language')) + 1];
  if (!body || !/^(?:do|'?plpgsql'?)$/i.test(language?.text ?? '')) return [];
  const offset = body.start + body.text.indexOf('$', 1) + 1;
  const found: Token[][] = [];
  let current: Token[] | undefined;
  let previous: Token | undefined;
  for (const token of scan(contentOf(body))) {
    const startsStatement = [';', 'begin', 'then', 'else', 'loop'].some((word) => is(previous, word));
    if (is(token, ';')) current = undefined;
    else if (!current && startsStatement && token.kind === 'word' && SQL_VERB.test(token.text)) {
      current = [];
      found.push(current);
    }
    current?.push({ ...token, start: token.start + offset, end: token.end + offset });
    previous = token;
  }
  return found.map((inner) => statementOf(text, inner));
}
