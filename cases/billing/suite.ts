import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: ['src/billing/schema.sql', 'src/billing/bill-month.sql'],
  run: { sql: 'call bill_month(:country)' },
  now: '2011-03-01T06:00:00Z',

  // The procedure is not edited for these: each tap reads its temporary tables as it writes them.
  stages: {
    orders: { afterWriteTo: 'billable', query: 'table billable' },
    carriage: { beforeWriteTo: 'discounts', query: 'select order_number, carriage from billable where carriage <> 0' },
    discounts: { afterWriteTo: 'discounts', query: 'table discounts' },
    taxes: { afterWriteTo: 'taxes', query: 'table taxes' },
    arrears: { afterWriteTo: 'arrears', query: 'table arrears' },
    drafts: { afterWriteTo: 'drafts', query: 'table drafts' },
  },

  result: {
    bills: 'table bills',
    orders: 'select number, bill_number from orders',
  },
  compare: {
    bills: { key: ['number'] },
    discounts: { key: ['customer_id', 'threshold'] },
    taxes: { key: ['customer_id', 'vat_percent'] },
  },

  invariants: {
    'a bill adds up': 'select * from bills where total <> goods - discount + carriage + vat + interest',
    'an order is billed to its own customer': `
      select o.number, o.bill_number
      from orders o join bills b on b.number = o.bill_number
      where b.customer_id <> o.customer_id`,
    'new bills charge for exactly the goods of their orders': `
      select b.number, b.goods, shipped.goods as shipped
      from bills b,
           lateral (select coalesce(sum(round(l.quantity * l.unit_price, 2)), 0) as goods
                    from orders o
                    join order_lines l on l.order_number = o.number
                    join products p on p.code = l.product
                    where o.bill_number = b.number and p.kind = 'goods') shipped
      where b.issued_on = current_date and b.goods <> shipped.goods`,
  },

  export: (take, params) => {
    take('customers', 'country = $1', [params.country], { children: ['orders', 'order_lines', 'bills', 'payments'] });
    // New bills continue from the highest number, whichever country has it.
    take('bills', 'number = (select max(number) from bills)');
    take('vat_rates', 'country = $1', [params.country]);
    take('discount_tiers');
  },
  mask: { 'customers.name': 'name', 'customers.email': 'email', 'countries.*': 'keep', 'products.code': 'keep' },
});
