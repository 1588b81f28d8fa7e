import type { Session } from '../postgres/session.js';
import { explainError } from '../sql/explain-error.js';
import type { ScriptStatement } from '../sql/script.js';
import { codeOf, SetupError } from '../system/errors.js';
import { SqlError } from '../wire/sql-error.js';
import { adviceFor, SKIP_ADVICE } from './advice.js';
import { guardServer, ServerTouched } from './guard-server.js';
import { type Plan, planStatement, sqlOf } from './plan-statement.js';
import { readRoles, type StatementTarget } from './read-target.js';
import { changesRoles } from './role-changes.js';
import { canMake } from './role-mentions.js';
import type { SchemaStatement } from './rule.js';
import { makeStandIn, prepareRoles } from './stand-in-roles.js';

/** The state of one application of a schema. */
export interface Build {
  session: Session;
  target: StatementTarget;
  transform(sql: string): string | Promise<string>;
  warn(statement: ScriptStatement, warning: string): void;
  /** Roles that were made only because the schema names them. */
  standIns: Set<string>;
}

const RUNS_CODE = /^(?:do|call|with|update|delete|select(?! pg_catalog \. (?:set_config|setval) )) /;
/** Another build has just written the same role. */
const RACE = new Set(['23505', 'XX000', '40P01']);
const MAX_ATTEMPTS = 20;

/** Runs one statement of `origin` as the rules have it. Rejects with a SetupError. */
export async function runStatement(build: Build, origin: ScriptStatement, statement: SchemaStatement, dumped: boolean) {
  const { session, target } = build;
  const mayChangeRoles = changesRoles(statement) || RUNS_CODE.test(statement.head);
  for (let attempt = 1; ; attempt++) {
    const plan = planStatement(statement, target, dumped);
    if (plan.kind === 'refuse') throw refusal(origin, plan.reason);
    for (const warning of plan.warnings) build.warn(origin, warning);
    if (plan.kind === 'pass') return;
    const sql = await build.transform(sqlOf(statement, plan));
    let failure: SqlError | undefined;
    try {
      await prepareRoles(build, statement, plan.missingRoles);
      await send(session, sql, origin, plan, target.shared && mayChangeRoles);
    } catch (error) {
      if (error instanceof ServerTouched) throw refusal(origin, error.message);
      if (!(error instanceof SqlError)) throw error;
      failure = error;
    }
    if (mayChangeRoles && session.status !== 'E') target.roles = await readRoles(session, target);
    if (!failure) return;
    if (plan.tolerate.includes(failure.code)) {
      if (failure.code === '42501' && changesRoles(statement)) build.warn(origin, `passed over: ${failure.message}`);
      return;
    }
    if (attempt < MAX_ATTEMPTS && session.status !== 'E' && (await isCurable(build, failure))) continue;
    throw new SetupError([explainError(failure, origin, sql), ...adviceFor(failure, statement, target)].join('\n'));
  }
}

function refusal({ label, line }: ScriptStatement, reason: string): SetupError {
  return new SetupError(`${label}:${line}: ${reason}, and a schema may change only its own database.\n${SKIP_ADVICE}`);
}

async function send(session: Session, sql: string, origin: ScriptStatement, plan: Plan, guarded: boolean) {
  const run = () => session.query(sql, origin.copyData);
  if (!guarded) return plan.tolerate.length > 0 && session.status === 'T' ? atomically(session, run) : run();
  try {
    return await atomically(session, () => guardServer(session, run));
  } catch (error) {
    // A procedure that commits cannot run in our transaction. The rules have still seen what it spells out.
    if (codeOf(error) === '2D000' && session.status === 'I') return run();
    throw error;
  }
}

async function atomically(session: Session, work: () => Promise<unknown>): Promise<void> {
  const nested = session.status === 'T';
  await session.query(nested ? 'savepoint goldstage_schema' : 'begin');
  try {
    await work();
  } catch (error) {
    if (!session.lost)
      await session.query(nested ? 'rollback to goldstage_schema; release goldstage_schema' : 'rollback');
    throw error;
  }
  await session.query(nested ? 'release goldstage_schema' : 'commit');
}

/** A role that only dynamic SQL names is made now, and a lost race is run again. */
async function isCurable(build: Build, error: SqlError): Promise<boolean> {
  if (build.target.shared) {
    return RACE.has(error.code) && /"pg_(?:auth|shdesc|db_role)|tuple concurrently|deadlock/.test(error.message);
  }
  const role = /^role "(.*)" does not exist$/s.exec(error.message)?.[1];
  if (role === undefined || build.target.roles.has(role) || !canMake(role, build.target)) return false;
  await makeStandIn(build, role);
  return true;
}
