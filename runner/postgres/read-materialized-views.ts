import type { MaterializedView } from './catalog.js';
import { type CatalogQuery, RELATIONS, select } from './catalog-query.js';

interface ViewRow {
  id: string;
  materialized: boolean;
  /** Whether it has to be computed whichever tables change. */
  opaque: boolean;
  reads: string[];
}

const USES = `pg_rewrite w join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = w.oid
  where w.ev_class = r.oid`;

const VIEWS = `
  select r.id, r.relkind = 'm' as materialized,
    not r.relispopulated or exists (select from ${USES} and d.refclassid = 'pg_proc'::regclass) as opaque,
    array(select distinct (pg_identify_object(d.refclassid, d.refobjid, 0)).identity
      from ${USES} and d.refclassid = 'pg_class'::regclass and d.refobjid <> r.oid) as reads
  from ${RELATIONS} r
  where r.relkind in ('v', 'm') and exists (select from pg_class where relkind = 'm') order by r.id collate "C"`;

/** Each comes after those that it reads, directly or through plain views. */
export async function readMaterializedViews(query: CatalogQuery): Promise<MaterializedView[]> {
  const views = new Map((await select<ViewRow>(query, VIEWS)).map((view) => [view.id, view]));
  const known = new Map<string, Omit<MaterializedView, 'id'>>();
  const ordered: MaterializedView[] = [];

  function visit(id: string): Omit<MaterializedView, 'id'> {
    const view = views.get(id);
    if (!view) return { sources: [id], opaque: false };
    const visited = known.get(id);
    if (visited) return visited;

    // Views may read each other.
    known.set(id, { sources: [], opaque: true });
    const parts = view.reads.map(visit);
    const sources = [...new Set(parts.flatMap((part) => part.sources))];
    const opaque = view.opaque || parts.some((part) => part.opaque);
    known.set(id, { sources, opaque });
    if (view.materialized) ordered.push({ id, sources, opaque });
    return { sources, opaque };
  }

  for (const id of views.keys()) visit(id);
  return ordered;
}
