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
  const known = new Map<string, string[] | null>();
  const ordered: MaterializedView[] = [];

  function sourcesOf(id: string): string[] | null {
    const view = views.get(id);
    if (!view) return [id];
    if (!known.has(id)) {
      known.set(id, null);
      const parts = view.reads.map(sourcesOf);
      const sources = view.opaque || parts.includes(null) ? null : [...new Set(parts.flatMap((part) => part ?? []))];
      known.set(id, sources);
      if (view.materialized) ordered.push({ id, sources });
    }
    return known.get(id) ?? null;
  }

  for (const id of views.keys()) sourcesOf(id);
  return ordered;
}
