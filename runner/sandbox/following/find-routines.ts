import type { CallStage } from '../../model/suite.js';
import { nameParts } from '../../postgres/find-table.js';
import type { Session } from '../../postgres/session.js';
import { quoteText } from '../../sql/quote.js';
import { SetupError } from '../../system/errors.js';
import { suggest } from '../../system/suggest.js';
import { SqlError } from '../../wire/sql-error.js';

export interface RoutineParameter {
  /** Empty if it has none. */
  name: string;
  type: string;
  /** As in `pg_proc.proargmodes`: in, out, both, variadic, or a column of RETURNS TABLE. */
  mode: 'i' | 'o' | 'b' | 'v' | 't';
}

export interface Routine {
  oid: string;
  schema: string;
  name: string;
  signature: string;
  /** As in `pg_proc.prokind`: function, procedure, aggregate or window function. */
  kind: 'f' | 'p' | 'a' | 'w';
  language: string;
  volatility: string;
  returnsSet: boolean;
  returnType: string;
  /** What follows RETURNS. */
  result: string | null;
  /** What stands between its parentheses, with defaults and without. */
  declared: string;
  identity: string;
  parameters: RoutineParameter[];
  /** COST and ROWS. */
  estimates: string;
  /** Whom it runs as, if it is SECURITY DEFINER. */
  definer: string | null;
  visible: boolean;
}

const IN_USER_SCHEMA = `nspname !~ '^(pg_|_goldstage)' and nspname <> 'information_schema'`;

function routinesSql(condition: string): string {
  return `
    select json_build_object(
      'oid', p.oid::text, 'schema', nspname, 'name', proname, 'signature', p.oid::regprocedure, 'kind', prokind,
      'language', lanname,
      'volatility', case provolatile when 'i' then 'immutable' when 's' then 'stable' else 'volatile' end,
      'returnsSet', proretset, 'returnType', prorettype::regtype, 'result', pg_get_function_result(p.oid),
      'declared', pg_get_function_arguments(p.oid), 'identity', pg_get_function_identity_arguments(p.oid),
      'parameters', array(
        select json_build_object('name', coalesce(proargnames[at], ''), 'mode', coalesce(proargmodes[at], 'i'),
          'type', coalesce(proallargtypes[at], proargtypes[at - 1])::regtype)
        from generate_series(1, coalesce(cardinality(proargmodes), pronargs)) at),
      'estimates', 'cost ' || procost || case when proretset then ' rows ' || prorows else '' end,
      'definer', case when prosecdef then proowner::regrole end,
      'visible', pg_function_is_visible(p.oid))
    from pg_catalog.pg_proc p
    join pg_catalog.pg_namespace n on n.oid = pronamespace
    join pg_catalog.pg_language l on l.oid = prolang
    where ${IN_USER_SCHEMA} and ${condition}
    order by p.oid`;
}

async function readRoutines(session: Session, condition: string): Promise<Routine[]> {
  const { rows } = await session.query(routinesSql(condition));
  return rows.map(([routine]) => JSON.parse(routine ?? ''));
}

async function findBySignature(session: Session, signature: string): Promise<Routine[]> {
  try {
    return await readRoutines(session, `p.oid = to_regprocedure(${quoteText(signature)})`);
  } catch (error) {
    if (error instanceof SqlError) return [];
    throw error;
  }
}

/** All overloads. A bare name means those on the search path, if there are any. */
async function findByName(session: Session, written: string): Promise<Routine[]> {
  for (const parts of [written.split('.'), nameParts(written) ?? [written]]) {
    const [name = '', schema] = parts.toReversed();
    const named = await readRoutines(session, `proname = ${quoteText(name)}`);
    const meant = named.filter((routine) => (schema === undefined ? routine.visible : routine.schema === schema));
    if (meant.length > 0) return meant;
    if (schema === undefined && named.length > 0) return named;
  }
  return [];
}

function whyNotFollowed({ kind, language, returnType, returnsSet, parameters }: Routine): string | null {
  if (kind === 'a' || kind === 'w')
    return 'it is an aggregate or a window function. Name a function that it is made of';
  if (language === 'c' || language === 'internal') return 'it is written in C. Name a routine that calls it';
  if (returnType === 'trigger' || returnType === 'event_trigger') {
    return "it is a trigger's function, which has no arguments. Use stages: 'auto' to see what it writes";
  }
  const hasOutput = parameters.some(({ mode }) => mode !== 'i' && mode !== 'v');
  if (returnsSet && returnType === 'record' && !hasOutput) {
    return 'it returns SETOF record, whose columns only its caller knows. Declare them with RETURNS TABLE';
  }
  return null;
}

/** The routines whose calls make up a stage. Rejects with a SetupError. */
export async function findRoutines(session: Session, { stage, routine: written }: CallStage): Promise<Routine[]> {
  const routines = await (written.includes('(') ? findBySignature : findByName)(session, written);
  if (routines.length === 0) {
    const known = (await readRoutines(session, 'true')).flatMap(({ name, signature }) => [name, signature]);
    throw new SetupError(
      `Stage "${stage}" follows the calls of ${written}, but the schema has no such routine.${suggest(written, known)}`,
    );
  }
  for (const routine of routines) {
    const why = whyNotFollowed(routine);
    if (why) throw new SetupError(`Stage "${stage}" cannot follow the calls of ${routine.signature}: ${why}.`);
  }
  return routines;
}
