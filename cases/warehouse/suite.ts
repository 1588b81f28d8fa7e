import assert from 'node:assert/strict';
import { defineSuite } from 'goldstage';
import { inTransaction } from '../../src/warehouse/database.js';
import { rebuildHistory } from '../../src/warehouse/rebuild-history.js';
import { valueStock } from '../../src/warehouse/value-stock.js';

// The invariants start again from the documents, so that they do not share the algorithm's mistakes.
const COUNTED_LINES = `
  select l.*, d.kind
  from doc_lines l
  join documents d on d.number = l.document
  join stock_valuation v on v.product = l.product
  where l.product = :product and d.status = 'posted' and d.posted_at::date <= v.as_of`;

export default defineSuite({
  schema: 'src/warehouse/schema.sql',
  async run({ params }) {
    for (const day of params.refusedDays ?? []) await assert.rejects(valueStock(params.product, day), /out of range/);
    await valueStock(params.product, params.asOf);
    if (params.history) await inTransaction((client) => rebuildHistory(client, params.product));
  },
  // The history has a row for every day until today, so only the cases that ask for it rebuild it.
  skip: ['history'],

  result: {
    valuation: 'select product, quantity, value, shortage, cost_of_sales, written_off from stock_valuation',
    held: 'select product, line_id, quantity_left, value_left from cost_layers where quantity_left > 0',
    history: 'table stock_history',
  },
  compare: {
    documents: { key: ['line'] },
    layers: { key: ['line_id'] },
    valuation: { key: ['product'] },
    held: { key: ['line_id'] },
  },

  invariants: {
    'quantities balance': `
      select moved.quantity as moved, v.quantity as held, v.shortage
      from stock_valuation v,
           (select coalesce(sum(case when kind in ('sale', 'write-off') then -quantity else quantity end), 0) as quantity
            from (${COUNTED_LINES}) lines) moved
      where v.product = :product and moved.quantity <> v.quantity - v.shortage`,
    'value in equals value out plus value held': `
      select entered.value as value_in, v.cost_of_sales + v.written_off as value_out, v.value as held
      from stock_valuation v,
           (select coalesce(sum(case when kind = 'receipt' then round(lines.quantity * unit_price, 2) + freight
                                     else layer.value end), 0) as value
            from (${COUNTED_LINES}) lines left join cost_layers layer on layer.line_id = lines.id) entered
      where v.product = :product and entered.value <> v.cost_of_sales + v.written_off + v.value`,
    'no issue waits while there is stock': 'select * from stock_valuation where quantity > 0 and shortage > 0',
    'the stored layers add up to the stored valuation': `
      select product, layers.value as in_layers, v.value
      from (select product, sum(value_left) as value from cost_layers group by product) layers
      left join stock_valuation v using (product)
      where layers.value is distinct from v.value`,
  },

  export: (take, params) => {
    take('products', 'code = $1', [params.product]);
    take('doc_lines', 'product = $1', [params.product]);
  },
  mask: { 'partners.name': 'name', 'products.code': 'keep', 'products.unit': 'keep' },
});
