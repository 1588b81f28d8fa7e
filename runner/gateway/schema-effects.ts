import type { Session } from '../postgres/session.js';
import { readCode, USER_SCHEMAS } from './schema-code.js';
import { CodeGraph } from './statements/code-graph.js';
import type { Effect } from './statements/effect.js';

/** What the gateway must know of a schema to imitate transactions on it. */
export interface SchemaTraits {
  /** For the functions, tables and views that have any: what a statement that mentions the name may do. */
  effects: [name: string, effects: Effect[]][];
  /** The functions that may run without being counted. */
  inlinable: string[];
  /** Whether goldstage may have the server count calls of routines, and compile them again. It takes a superuser. */
  countsCalls: boolean;
  /** Whether an IMMUTABLE function reads a table or a setting, so that a cached plan may hold a stale value. */
  foldsRows: boolean;
  /** Whether its code may leave in a session what only a new session is free of. */
  spoilsSession: boolean;
  /** Whether it has the means to connect to another server. */
  canConnect: boolean;
  /** The deferrable constraints, quoted and qualified. */
  deferrable: string[];
  /** Null without deferrable constraints. Otherwise the initially deferred ones. */
  deferred: string[] | null;
  /** Why no case of this schema can be imitated. */
  obstacle: string | null;
}

/** For a session whose schema is still being built. */
export const NO_TRAITS: SchemaTraits = {
  effects: [],
  inlinable: [],
  countsCalls: false,
  foldsRows: false,
  spoilsSession: false,
  canConnect: false,
  deferrable: [],
  deferred: null,
  obstacle: null,
};

interface DeferrableConstraint {
  name: string;
  initiallyDeferred: boolean;
  /** Another of its name is not initially deferred. */
  ambiguous: boolean;
}

/** What the catalog says of one routine that is not written in C. */
interface Routine {
  name: string;
  /** It may keep variables of its own from call to call, as PL/Python's do. */
  inForeignLanguage: boolean;
  immutable: boolean;
  /** The planner may put its body in place of a call, which is then not counted. */
  inlinable: boolean;
  /** A domain or an index calls it. A session computes their constants once. */
  inCachedExpression: boolean;
}

const ROUTINES = `
  select json_build_object(
    'name', proname,
    'inForeignLanguage', lanname not in ('sql', 'plpgsql'),
    'immutable', provolatile = 'i',
    'inlinable', lanname = 'sql' and prokind = 'f' and not prosecdef and proconfig is null,
    'inCachedExpression', provolatile = 'i' and exists (
      select from pg_depend
      where refclassid = 'pg_proc'::regclass and refobjid = p.oid
        and (classid = 'pg_class'::regclass
          or classid = 'pg_constraint'::regclass and objid in (select oid from pg_constraint where contypid <> 0))))
  from pg_proc p join pg_language l on l.oid = prolang
  where pronamespace in ${USER_SCHEMAS} and lanname not in ('c', 'internal')`;

const TABLES = `select relname from pg_class where relkind in ('r', 'p', 'm', 'f') and relnamespace in ${USER_SCHEMAS}`;

const MEANS_TO_CONNECT = `select from pg_extension where extname = 'dblink' union all select from pg_foreign_server`;

/** SET CONSTRAINTS goes by name, and a name need not be unique in its schema. */
const DEFERRABLE = `
  select format('%I.%I', nspname, conname), bool_or(condeferred), bool_or(condeferred) and not bool_and(condeferred)
  from pg_constraint join pg_namespace n on n.oid = connamespace
  where nspname <> '_goldstage'
  group by nspname, conname
  having bool_or(condeferrable)
  order by 1`;

async function readRoutines(session: Session): Promise<Routine[]> {
  const { rows } = await session.query(ROUTINES);
  return rows.map(([routine]) => JSON.parse(routine ?? ''));
}

async function readTableNames(session: Session): Promise<string[]> {
  const { rows } = await session.query(TABLES);
  return rows.map(([name]) => name ?? '');
}

async function readDeferrable(session: Session): Promise<DeferrableConstraint[]> {
  const { rows } = await session.query(DEFERRABLE);
  return rows.map(([name, initiallyDeferred, ambiguous]) => ({
    name: name ?? '',
    initiallyDeferred: initiallyDeferred === 't',
    ambiguous: ambiguous === 't',
  }));
}

function deferredAmong(constraints: DeferrableConstraint[]): string[] | null {
  if (constraints.length === 0) return null;
  return constraints.filter(({ initiallyDeferred }) => initiallyDeferred).map(({ name }) => name);
}

function obstacleAmong(constraints: DeferrableConstraint[]): string | null {
  const constraint = constraints.find(({ ambiguous }) => ambiguous);
  if (!constraint) return null;
  return `two constraints are named ${constraint.name}, and only one is initially deferred`;
}

export async function readTraits(session: Session): Promise<SchemaTraits> {
  const [code, constraints, routines, tables, meansToConnect] = await Promise.all([
    readCode(session),
    readDeferrable(session),
    readRoutines(session),
    readTableNames(session),
    session.query(MEANS_TO_CONNECT),
  ]);
  const graph = new CodeGraph(code);
  const readers = graph.withAllUsers([...tables, 'current_setting']);
  const folded = routines.filter(({ name, immutable }) => immutable && readers.has(name));
  const countsCalls = session.superuser;
  const routinesStayCompiled = routines.length > 0 && !countsCalls;
  return {
    effects: graph.spreadEffects(),
    inlinable: routines
      .filter(({ inlinable }) => inlinable)
      .map(({ name }) => name)
      .sort(),
    countsCalls,
    foldsRows: folded.length > 0,
    spoilsSession:
      routinesStayCompiled ||
      routines.some(({ inForeignLanguage }) => inForeignLanguage) ||
      folded.some(({ inCachedExpression }) => inCachedExpression),
    canConnect: meansToConnect.rows.length > 0,
    deferrable: constraints.map(({ name }) => name),
    deferred: deferredAmong(constraints),
    obstacle: obstacleAmong(constraints),
  };
}
