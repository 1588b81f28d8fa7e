import type { Session } from '../../../postgres/session.js';
import { quoteText } from '../../../sql/quote.js';

/**
 * Gives a function that makes a query's columns fit a view. A replaced view must keep its types to the last modifier,
 * and without `coalesce(price, 0)` a `numeric` is a `numeric(12, 2)`. The casts only take modifiers away.
 */
export async function viewFitter(session: Session, view: string): Promise<(query: string) => string> {
  const { rows } = await session.query(`
    select 'c' || attnum, case when atttypmod = -1 then '::' || format_type(atttypid, -1) else '' end
    from pg_catalog.pg_attribute
    where attrelid = ${quoteText(view)}::regclass and attnum > 0
    order by attnum`);
  const names = rows.map(([name]) => name).join(', ');
  const columns = rows.map(([name, cast]) => `${name}${cast}`).join(', ');
  return (query) => `select ${columns} from (${query.replace(/;\s*$/, '')}\n) as mutant (${names})`;
}
