import { restoreClock } from '../../../postgres/clock.js';
import type { Session } from '../../../postgres/session.js';
import type { Replacement } from '../../../sandbox/replacement.js';

/** A routine or a view, as the built schema has it. */
export interface SchemaObject {
  form: 'plpgsql' | 'sql' | 'view' | 'updatable view';
  /** Its qualified name, with a routine's argument types. */
  object: string;
  /** The same, without a schema that is on the search path. */
  label: string;
  schema: string;
  name: string;
  /** Its body or its query, with the clock in the user's own words. */
  code: string;
  /** The white space after the code, which is part of a routine's stored body. */
  trailingSpace: string;
  /** The planner may compute a call once, for a plan that several cases use. */
  immutable: boolean;
}

function isOwnCode(catalog: string, namespace: string, owner: string): string {
  return `
    ${namespace}::regnamespace::text !~ '^(pg_|information_schema$|_goldstage$)'
    and pg_has_role(${owner}, 'usage')
    and not exists (select from pg_depend where classid = '${catalog}'::regclass and objid = o.oid and deptype = 'e')`;
}

/** A body in the standard's form is stored parsed, and follows the routine's head in its definition. */
const BODY = `
  case when prosrc <> '' then prosrc
  else substring(pg_get_functiondef(o.oid) from '(?w)^(?:RETURN |BEGIN ATOMIC$).*') end`;

const OBJECTS = `
  select json_build_object('form', lanname, 'label', o.oid::regprocedure::text, 'schema', nspname, 'name', proname,
           'object', format('%I.%I(%s)', nspname, proname, oidvectortypes(proargtypes)),
           'code', ${BODY}, 'immutable', provolatile = 'i'), o.oid
  from pg_proc o join pg_language l on l.oid = prolang join pg_namespace n on n.oid = pronamespace
  where lanname in ('sql', 'plpgsql') and ${isOwnCode('pg_proc', 'pronamespace', 'proowner')}
  union all
  select json_build_object('label', o.oid::regclass::text, 'schema', nspname, 'name', relname,
           'form', case pg_relation_is_updatable(o.oid, false) when 0 then 'view' else 'updatable view' end,
           'object', format('%I.%I', nspname, relname), 'code', pg_get_viewdef(o.oid), 'immutable', false), o.oid
  from pg_class o join pg_namespace n on n.oid = relnamespace
  where relkind = 'v' and ${isOwnCode('pg_class', 'relnamespace', 'relowner')}
  order by 2`;

/** Those in SQL or PL/pgSQL that no extension has made, oldest first. */
export async function readSchemaObjects(session: Session): Promise<SchemaObject[]> {
  const { rows } = await session.query(OBJECTS);
  return rows.map(([json]) => {
    const found: SchemaObject = JSON.parse(json ?? '');
    const stored = restoreClock(found.code ?? '');
    const code = stored.trimEnd();
    return { ...found, code, trailingSpace: stored.slice(code.length) };
  });
}

export async function readMaterializedViewNames(session: Session): Promise<string[]> {
  const { rows } = await session.query(`select relname from pg_class where relkind = 'm' order by 1`);
  return rows.map(([name]) => name ?? '');
}

export function isView({ form }: SchemaObject): boolean {
  return form === 'view' || form === 'updatable view';
}

export function replacementOf(found: SchemaObject, code: string): Replacement {
  return { kind: isView(found) ? 'view' : 'routine', object: found.object, code };
}
