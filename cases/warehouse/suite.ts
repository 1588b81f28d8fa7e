import { defineSuite } from 'goldstage';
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
  run: ({ params }) => valueStock(params.product, params.asOf),
  skip: ['history'],

  result: {
    valuation: 'select product, quantity, value, shortage, cost_of_sales, written_off from stock_valuation',
    held: 'select product, line_id, quantity_left, value_left from cost_layers where quantity_left > 0',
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
  },

  export: (take, params) => {
    take('products', 'code = $1', [params.product]);
    take('doc_lines', 'product = $1', [params.product]);
  },
  mask: { 'partners.name': 'name', 'products.code': 'keep', 'products.unit': 'keep' },
});
