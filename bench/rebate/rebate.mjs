// rebate.sql as an application would have it: in JavaScript, on a pool of its own, with its own transaction.
import { TestMode } from 'goldstage/test-mode';
import pg from 'pg';

export const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });

const LINES = 'select id, article, units from bill_lines join bills on number = bill where buyer = $1 order by id';
const TOTAL_MONTHS = `
  insert into monthly_sales
  select $1::int, date_trunc('month', billed_at), sum(price * (units - coalesce(cancelled, 0)))
  from bill_lines join bills on number = bill
    left join (select debit, sum(units) as cancelled from offsets group by debit) o on debit = id
  where buyer = $1 and units > 0 group by 2`;
const MONTHS = 'select month::text, amount from monthly_sales where buyer = $1 order by month';
const GRANT_REBATE = `
  insert into rebates (buyer, sales, due)
  select $1::int, coalesce(sum(amount), 0),
    coalesce(sum(amount * case when amount < 300 then 0 when amount < 1000 then 0.02 else 0.05 end), 0)
  from monthly_sales where buyer = $1`;

function* offsetsIn(lines) {
  const purchases = new Map(lines.map(({ article }) => [article, []]));
  for (const line of lines) {
    const stack = purchases.get(line.article);
    if (line.units > 0) stack.push({ id: line.id, kept: line.units });
    for (let left = -line.units; left > 0 && stack.length > 0; ) {
      const latest = stack.at(-1);
      const units = Math.min(left, latest.kept);
      yield { credit: line.id, debit: latest.id, units };
      left -= units;
      latest.kept -= units;
      if (latest.kept === 0) stack.pop();
    }
  }
}

export async function workOutRebate(buyer) {
  const offsets = [...offsetsIn((await pool.query(LINES, [buyer])).rows)];
  TestMode.dump('offsets', offsets);

  const session = await pool.connect();
  let ending = 'rollback';
  try {
    await session.query('begin');
    for (const { credit, debit, units } of offsets) {
      await session.query('insert into offsets values ($1, $2, $3)', [credit, debit, units]);
    }
    await session.query(TOTAL_MONTHS, [buyer]);
    TestMode.dump('months', (await session.query(MONTHS, [buyer])).rows);
    ending = 'commit';
  } finally {
    await session.query(ending).finally(() => session.release());
  }
  await pool.query(GRANT_REBATE, [buyer]);
}
