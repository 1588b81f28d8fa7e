import { readCode } from '../gateway/schema-code.js';
import { CodeGraph } from '../gateway/statements/code-graph.js';
import { hasEffect } from '../gateway/statements/effect.js';
import { CLOCK_CALLS, CLOCK_KEYWORDS, MOMENTS } from '../postgres/clock/words.js';
import { settleClock } from '../postgres/clock.js';
import type { Session } from '../postgres/session.js';
import { withoutEventTriggers } from './event-triggers.js';
import { ONLY_TRIGGER_TABLE } from './replacement.js';

const SQL_CLOCK = `\\m(${CLOCK_KEYWORDS.join('|')})\\M|(^|[^.\\w])(${CLOCK_CALLS.join('|')})\\(\\)`;

/** The schema's routines that may leave a question open, each with the table of its triggers if there is only one. */
const ROUTINES = `
  select p.oid::regprocedure::text, proname, lanname, pg_get_functiondef(p.oid),
    ${ONLY_TRIGGER_TABLE}
  from pg_proc p join pg_language l on l.oid = prolang
  where p.oid >= 16384 and prokind in ('f', 'p') and lanname not in ('c', 'internal')
    and pronamespace::regnamespace::text not in ('pg_catalog', 'information_schema', '_goldstage')
    and not exists (select from pg_depend where classid = 'pg_proc'::regclass and objid = p.oid and deptype = 'e')
    and (prosrc ~* '${SQL_CLOCK}' or lanname in ('sql', 'plpgsql') and prosrc ~* '\\m(${MOMENTS})\\M')
  order by 1`;

/** A place in a routine that may read the real clock. */
export interface RoutineDoubt {
  text: string;
  /** A statement may call the routine only if it mentions one of these names. */
  reachedBy: string[];
}

/** A routine that computes its SQL may call any other. */
async function withCallers(session: Session, doubts: { routine: string; text: string }[]): Promise<RoutineDoubt[]> {
  if (doubts.length === 0) return [];
  const graph = new CodeGraph(await readCode(session));
  const dynamic = graph.spreadEffects().filter(([, effects]) => hasEffect(effects, 'runs-dynamic-sql'));
  const mayCallAny = dynamic.map(([name]) => name);
  return doubts.map(({ routine, text }) => ({ text, reachedBy: [...graph.withAllUsers([routine, ...mayCallAny])] }));
}

/**
 * A routine may be made before the tables that give its literals their types, so the routines of a finished schema are
 * rewritten once more. Resolves to the doubts that remain, each with its place.
 */
export async function settleRoutines(session: Session): Promise<RoutineDoubt[]> {
  const { rows } = await session.query(ROUTINES);
  const doubts: { routine: string; text: string }[] = [];
  for (const [signature, name, language, definition, triggerTable] of rows) {
    const note = (doubt: string) => doubts.push({ routine: name ?? '', text: `${signature}: ${doubt}` });
    if (language !== 'sql' && language !== 'plpgsql') {
      note(`goldstage cannot rewrite the SQL in ${language}. Pass the time as an argument.`);
      continue;
    }
    const settled = await settleClock(definition ?? '', (sql) => session.query(sql), triggerTable ?? undefined);
    for (const doubt of settled.doubts) note(doubt);
    if (settled.sql === definition) continue;
    await session.query(withoutEventTriggers(session, `set local check_function_bodies = off; ${settled.sql}`));
  }
  return withCallers(session, doubts);
}
