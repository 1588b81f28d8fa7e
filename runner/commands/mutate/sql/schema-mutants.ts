import type { Session } from '../../../postgres/session.js';
import { plpgsqlParts } from '../../../sql/plpgsql-parts.js';
import { scan } from '../../../sql/scan.js';
import { type Change, withChange } from './changes/change.js';
import { partChanges, sqlBodyChanges } from './changes/statement-changes.js';
import type { MarkedObject } from './marks.js';
import { type PlacedObject, placeObject } from './place-object.js';
import { mutantOf } from './placed-sql.js';
import { isView } from './schema-objects.js';
import type { SqlMutant, SuiteSearch } from './sql-mutant.js';
import type { CaseTrace } from './trace-cases.js';
import { viewFitter } from './view-types.js';
import { readWrittenSchema } from './written-definitions.js';

/** A change, with the mark that shows whether a case reaches it. */
interface MarkedChange {
  change: Change;
  mark: number | undefined;
}

/** After these a column may have another modifier. */
const MAY_CHANGE_TYPES: Change['kind'][] = ['DroppedCoalesce', 'Rounding'];

function reaches({ marks }: CaseTrace, mark: number | undefined): boolean {
  return marks === null || (mark !== undefined && marks.has(mark));
}

export function isReached({ marks }: MarkedObject, traces: CaseTrace[]): boolean {
  return marks.some((mark) => traces.some((trace) => reaches(trace, mark)));
}

/** The file's code has the same statements as the marked code, though the clock may be spelt otherwise. */
function changesOf({ found, marks }: MarkedObject, code: string): MarkedChange[] {
  const tokens = scan(code);
  if (found.form !== 'plpgsql') return sqlBodyChanges(tokens).map((change) => ({ change, mark: marks[0] }));
  const parts = plpgsqlParts(tokens);
  const starts = parts.flatMap(({ start }) => start ?? []);
  return parts.flatMap((part) => {
    const mark = marks[starts.indexOf(part.runsWith ?? -1)];
    return partChanges(part).map((change) => ({ change, mark }));
  });
}

async function mutantsOfObject(
  session: Session,
  marked: MarkedObject,
  { placed, unchanged }: PlacedObject,
  traces: CaseTrace[],
): Promise<SqlMutant[]> {
  const { found } = marked;
  const fit = isView(found) ? await viewFitter(session, found.object) : undefined;
  return changesOf(marked, placed.sql).flatMap(({ change, mark }) => {
    const mutant = mutantOf(placed, change, found.label);
    if (!mutant) return [];
    const changed = withChange(placed.sql, change);
    const code = fit && MAY_CHANGE_TYPES.includes(change.kind) ? fit(changed) : changed;
    const reachedBy = traces.filter((trace) => reaches(trace, mark)).map(({ steady }) => steady);
    return [{ mutant, planting: { replacements: [{ ...unchanged, code }] }, reachedBy }];
  });
}

/** The mutants of the routines and views that any case reaches. */
export async function schemaMutants(
  search: SuiteSearch,
  marked: MarkedObject[],
  traces: CaseTrace[],
): Promise<SqlMutant[]> {
  const reached = marked.filter((each) => isReached(each, traces));
  if (reached.length === 0) return [];
  const written = await readWrittenSchema(search);
  const objects = marked.map(({ found }) => found);

  return search.runner.withDatabase(search.folder, {}, async (session) => {
    const mutants: SqlMutant[][] = [];
    for (const each of reached) {
      const { label } = each.found;
      search.progress(`finding mutants: ${label}`);
      const object = await placeObject(each.found, { session, texts: search.texts, written, objects });
      if (!object) search.warn(`${label} was not mutated: PostgreSQL does not take its own code back unchanged.`);
      else if (search.scope.hasFile(object.placed.file.name)) {
        mutants.push(await mutantsOfObject(session, each, object, traces));
      }
    }
    return mutants.flat();
  });
}
