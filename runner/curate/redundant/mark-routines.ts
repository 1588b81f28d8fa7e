import { readFileSync } from 'node:fs';
import { rewriteClock, routineBody } from '../../postgres/clock.js';
import { NOTICES } from '../../postgres/prelude.js';
import { readSchema } from '../../schema/read-schema.js';
import { applyEdits } from '../../sql/edits.js';
import { contentOf, is, scan } from '../../sql/scan.js';
import { readScript, type ScriptStatement } from '../../sql/script.js';
import type { Schema } from '../../suite/suite.js';
import type { Point } from '../../worker/coverage.js';
import type { Bench } from '../load.js';
import { statementStarts } from './plpgsql-statements.js';

export interface MarkedRoutines {
  /** Replaces each PL/pgSQL routine by one that raises a notice before every statement. */
  sql: string;
  /** By the number in the notice. Where no file holds the routine, its signature stands for one. */
  points: Point[];
}

const ROUTINES = `
  select p.oid::regprocedure, proname, prosrc, pg_get_functiondef(p.oid)
  from pg_catalog.pg_proc p join pg_catalog.pg_language l on l.oid = prolang join pg_catalog.pg_namespace n on n.oid = pronamespace
  where lanname = 'plpgsql' and nspname !~ '^pg_' and nspname not in ('information_schema', '_goldstage')
    and pg_has_role(proowner, 'usage')
    and p.oid not in (select objid from pg_catalog.pg_depend where classid = 'pg_proc'::regclass and deptype = 'e')
  order by p.oid`;

const linesBefore = (text: string, offset: number) => text.slice(0, offset).split('\n').length - 1;

/** The inputs of a migration tool may be in any language. */
function statementsOf(root: string, file: string): ScriptStatement[] {
  try {
    return /plpgsql/i.test(readFileSync(file, 'latin1').replaceAll('\0', '')) ? readScript(root, file).statements : [];
  } catch {
    return [];
  }
}

/** A routine's name and body → where that body starts. The last definition counts. */
async function locateBodies(root: string, schema: Schema): Promise<Map<string, Omit<Point, 'column'>>> {
  const places = new Map<string, Omit<Point, 'column'>>();
  for (const { sql: written, label, line } of (await readSchema(root, schema)).files.flatMap((file) =>
    statementsOf(root, file),
  )) {
    const sql = rewriteClock(written);
    const tokens = scan(sql);
    const body = routineBody(tokens);
    const name = tokens.find((_, at) => is(tokens[at + 1], '('))?.text;
    if (body) places.set(`${name} ${contentOf(body)}`, { file: label, line: line + linesBefore(sql, body.start) });
  }
  return places;
}

/** A notice survives a rollback, may be raised in any routine, and leaves FOUND and ROW_COUNT alone. */
export async function markRoutines({ runner, folder, suite }: Bench): Promise<MarkedRoutines> {
  if (!suite.schema) return { sql: '', points: [] };
  const { rows } = await runner.withDatabase(folder, {}, (session) => session.query(ROUTINES));
  const places = await locateBodies(runner.root, suite.schema);
  const points: Point[] = [];
  const definitions = (rows as [string, string, string, string][]).map(([signature, name, body, definition]) => {
    const { file, line } = places.get(`${name} ${body}`) ?? { file: signature, line: 1 };
    const bodyAt = definition.lastIndexOf(body);
    const edits = statementStarts(body).map((start) => {
      const mark = points.push({ file, line: line + linesBefore(body, start), column: start }) - 1;
      const text = `raise info sqlstate '${NOTICES.reached}' using message = '${mark}'; `;
      return { start: bodyAt + start, end: bodyAt + start, text };
    });
    return `${applyEdits(definition, edits)};`;
  });
  return { sql: points.length > 0 ? `set local check_function_bodies = off; ${definitions.join('\n')}` : '', points };
}
