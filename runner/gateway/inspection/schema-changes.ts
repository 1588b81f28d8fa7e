import type { Injector } from '../injector.js';
import type { SchemaTraits } from '../schema-effects.js';

/**
 * An index built over rows that its transaction has updated is closed to that transaction. Its row is no
 * older than the transaction, unlike one from the template.
 */
const IGNORED_INDEXES = `
  select from pg_catalog.pg_index
  where indcheckxmin and pg_catalog.age(xmin) <= 0`;

const DEFERRABLE = `
  select pg_catalog.format('%I.%I', nspname, conname), condeferred
  from pg_catalog.pg_constraint join pg_catalog.pg_namespace n on n.oid = connamespace
  where condeferrable and nspname <> '_goldstage'`;

/** Whether the case has built an index that its one transaction cannot use. */
export async function hasIgnoredIndex(injector: Injector): Promise<boolean> {
  const { rows } = await injector.queryPrepared(IGNORED_INDEXES);
  return rows.length > 0;
}

/** Whether the case has made, copied or altered a deferrable constraint, which an imitated commit would not know of. */
export async function hasNewDeferrable(injector: Injector, traits: SchemaTraits): Promise<boolean> {
  const { rows } = await injector.queryPrepared(DEFERRABLE);
  const known = new Set(traits.deferrable);
  const deferred = new Set(traits.deferred);
  return (rows as [string, string][]).some(([name, initiallyDeferred]) => {
    const keepsItsMode = deferred.has(name) === (initiallyDeferred === 't');
    return !known.has(name) || !keepsItsMode;
  });
}
