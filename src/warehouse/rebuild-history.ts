import type { PoolClient } from 'pg';

/** The quantity on the books on every day from the first movement until today: slow, and of no effect on values. */
export async function rebuildHistory(client: PoolClient, product: string): Promise<void> {
  await client.query('delete from stock_history where product = $1', [product]);
  await client.query(
    `with changes as (
       select d.posted_at::date as day,
              case when d.kind in ('sale', 'write-off') then -l.quantity else l.quantity end as quantity
       from doc_lines l
       join documents d on d.number = l.document
       where l.product = $1 and d.status = 'posted'
     )
     insert into stock_history (product, day, quantity)
     select $1, days.day, (select sum(c.quantity) from changes c where c.day <= days.day)
     from generate_series((select min(day) from changes)::timestamp, current_date, '1 day') as days (day)`,
    [product],
  );
}
