import type { UnvalidatedCheck } from './catalog.js';
import { type CatalogQuery, RELATIONS, select } from './catalog-query.js';

/** A copy that a table inherits goes and comes with its parent's. A parent is older than its heirs, as a rule. */
const UNVALIDATED = `
  select c.conname as name, r.id as "table", pg_get_constraintdef(c.oid) as definition,
    coalesce('table ' || r.id, 'domain ' || (pg_identify_object('pg_type'::regclass, nullif(c.contypid, 0), 0)).identity) as owner
  from pg_constraint c left join ${RELATIONS} r on r.oid = c.conrelid
  where c.contype in ('c', 'n') and not c.convalidated and (r.relkind in ('r', 'p') and c.conislocal or c.contypid <> 0)
  order by c.coninhcount, c.conrelid, c.conname`;

export async function readUnvalidatedChecks(query: CatalogQuery): Promise<UnvalidatedCheck[]> {
  const checks = await select<UnvalidatedCheck>(query, UNVALIDATED);
  return checks.filter(({ definition }) => !definition.endsWith(' NOT ENFORCED'));
}
