import { routineBody } from '../../sql/routine-body.js';
import { contentOf, is, type Token } from '../../sql/scan.js';
import { type SqlStatement, splitStatements } from '../../sql/split.js';
import { actionOf, headOf, type StatementAction } from './action.js';
import { type Effect, hasEffect, needsOwnDatabase } from './effect.js';
import { findBodyEffects, findStatementEffects } from './find-effects.js';
import { type PreparedUse, preparedUseOf } from './prepared-use.js';
import type { SchemaReach } from './schema-reach.js';

export interface ClientStatement {
  sql: string;
  /** Where it starts in its message. */
  offset: number;
  action: StatementAction;
  effects: Effect[];
  prepared: PreparedUse | undefined;
  /** Whether it makes a routine, a view or the like, whose effects any later statement may have. */
  makesCode: boolean;
}

/** By their heads, the statements that would fail, or act differently, inside any transaction. */
const NEVER_IN_TRANSACTION = [
  { form: /^(vacuum|cluster|reindex|checkpoint|notify)\b/, reason: 'it cannot be part of a longer transaction' },
  { form: /^(create( unique)?|drop) index concurrently /, reason: 'CONCURRENTLY cannot run in a transaction' },
  { form: /^(prepare transaction "$|(commit|rollback) prepared )/, reason: 'it uses a prepared transaction' },
];

const MAKES_CODE = /^create (or replace )?(function|procedure|view|trigger|rule|policy) /;
const CREATES_TEMPORARY_FUNCTION = /^create (?:or replace )?function (pg_temp\.\w+)\(/i;
const DROPS_TEMPORARY_FUNCTION = /^drop function (?:if exists )?(pg_temp\.\w+)\(/i;
const MENTIONS_TEMPORARY = /\b(pg_)?temp(orary)?\b/i;

/** A routine made in mid-case may have these: every later statement is then taken to have them, at little cost. */
const HARMLESS_IF_ASSUMED = new Set<Effect['kind']>([
  'sets',
  'runs-dynamic-sql',
  'reads-setting',
  'defines-setting',
  'draws-random',
  'opens-large-object',
  'updates-rows',
  'skips-key-checks',
  'changes-schema',
  'changes-server',
  'names-server',
]);

export function isHarmlessIfAssumed({ kind }: Effect): boolean {
  return HARMLESS_IF_ASSUMED.has(kind);
}

export const MAKES_SESSION_ROUTINE = needsOwnDatabase('it makes a function that acts on its session');

function effectsOf(tokens: Token[], head: string, reach: SchemaReach): Effect[] {
  const effects = reach.effectsOf(findStatementEffects(tokens));

  const body = routineBody(tokens);
  if (body) {
    const inBody = findBodyEffects(contentOf(body));
    // What a routine made in mid-case does later, the schema's traits cannot tell.
    const actsOnSession = ![...inBody.effects].every(isHarmlessIfAssumed);
    if (actsOnSession && !is(tokens[0], 'do')) effects.add(MAKES_SESSION_ROUTINE);
    effects.addAll(reach.effectsOf(inBody));
  } else if (hasEffect(effects, 'runs-dynamic-sql')) {
    const strings = tokens.filter(({ kind }) => kind === 'string');
    effects.addAll(reach.effectsOfArguments(strings.map(contentOf), effects));
  }

  for (const { form, reason } of NEVER_IN_TRANSACTION) {
    if (form.test(head)) effects.add(needsOwnDatabase(reason));
  }
  return [...effects];
}

function classifyStatement(sql: string, { start, end, tokens }: SqlStatement, reach: SchemaReach): ClientStatement {
  const head = headOf(tokens);
  const action = actionOf(tokens, head);
  const onlySetsModes = action.kind === 'begin' || action.kind === 'set-transaction';
  return {
    sql: sql.slice(start, end),
    offset: start,
    action,
    effects: onlySetsModes ? [] : effectsOf(tokens, head, reach),
    prepared: preparedUseOf(tokens),
    makesCode: MAKES_CODE.test(head),
  };
}

/** Sequelize makes a temporary function, calls it and drops it in one message, which leaves nothing private behind. */
function dropsItsTemporaryFunction(statements: ClientStatement[]): boolean {
  const created = CREATES_TEMPORARY_FUNCTION.exec(statements[0]?.sql ?? '')?.[1];
  if (created === undefined) return false;
  const dropped = DROPS_TEMPORARY_FUNCTION.exec(statements.at(-1)?.sql ?? '')?.[1];
  if (dropped !== created) return false;

  const makesMore = statements.some(({ sql }) => MENTIONS_TEMPORARY.test(sql.replaceAll(created, '')));
  return !makesMore;
}

function withoutPrivateState(statement: ClientStatement): ClientStatement {
  const effects = statement.effects.filter(({ kind }) => kind !== 'makes-private-state');
  return { ...statement, effects };
}

/** The statements of one message. */
export function classify(sql: string, reach: SchemaReach): ClientStatement[] {
  const statements = splitStatements(sql).map((statement) => classifyStatement(sql, statement, reach));
  if (dropsItsTemporaryFunction(statements)) return statements.map(withoutPrivateState);
  return statements;
}
