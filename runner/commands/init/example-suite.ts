const SUITE = `import { defineSuite } from 'goldstage';
import { invoiceOrder } from './invoice-order.js';

export default defineSuite<{ order: number }>({
  // Paths start from the project root. This could also be your folder of migrations.
  schema: 'cases/example/schema.sql',
  run: ({ db, params }) => invoiceOrder(db, params.order),
  // A case can connect to its own database and to nothing else. List any other service here, as 'host:port'.
  network: [],
  // A tap dumps a stage from the middle of the algorithm, with no change to its code.
  stages: {
    'priced-lines': { afterWriteTo: 'invoice_lines', query: 'select product, amount from invoice_lines' },
  },
  // Compared with golden/example/<case>.txt.
  result: { invoice: 'select net, discount, total from invoices where order_id = :order' },
  // Must hold in every case, whatever the golden files say.
  invariants: { 'no total is negative': 'select * from invoices where total < 0' },
});
`;

const ALGORITHM = `// Stands in for your own algorithm. Change a number here, and run goldstage to see where the output diverges.
import type { RunContext } from 'goldstage';
import { TestMode } from 'goldstage/test-mode';

export async function invoiceOrder(db: RunContext['db'], order: number): Promise<void> {
  await db.query(
    \`insert into invoice_lines (order_id, product, amount)
     select order_id, product, quantity * price
     from order_lines join products on code = product
     where order_id = $1\`,
    [order],
  );

  const { rows } = await db.query('select sum(amount) as net from invoice_lines where order_id = $1', [order]);
  const net: string = rows[0].net;
  const percent = Number(net) >= 100 ? 10 : 0;
  // A stage dumped from code. In production this call does nothing.
  TestMode.dump('discount', [{ net, percent }]);

  await db.query(
    'insert into invoices (order_id, net, discount) values ($1, $2::numeric, $2::numeric * $3 / 100)',
    [order, net, percent],
  );
}
`;

const SCHEMA = `create table products (
  code text primary key,
  price numeric(10, 2) not null
);

create table order_lines (
  order_id int not null,
  product text not null references products,
  quantity int not null,
  primary key (order_id, product)
);

create table invoice_lines (
  order_id int not null,
  product text not null references products,
  amount numeric(10, 2) not null
);

create table invoices (
  order_id int primary key,
  net numeric(10, 2) not null,
  discount numeric(10, 2) not null,
  total numeric(10, 2) generated always as (net - discount) stored
);
`;

const lines = (...each: string[]) => `${each.join('\n')}\n`;
const caseFile = (description: string, order: number) =>
  lines(JSON.stringify({ description, params: { order } }, null, 2));

export const EXAMPLE_SUITE_DIR = 'cases/example';

/** Path from the root → content. */
export const EXAMPLE_FILES: Record<string, string> = {
  'cases/example/suite.ts': SUITE,
  'cases/example/invoice-order.ts': ALGORITHM,
  'cases/example/schema.sql': SCHEMA,
  'cases/example/fixtures/products.csv': lines('code,price', 'kettle,39.90', 'mug,6.50', 'teapot,24.00'),

  'cases/example/small-order/case.json': caseFile('Under 100.00 there is no discount.', 1),
  'cases/example/small-order/fixtures/order_lines.csv': lines('order_id,product,quantity', '1,mug,2', '1,teapot,1'),
  'cases/example/small-order/expected/priced-lines.txt': lines('product | amount', 'mug | 13.00', 'teapot | 24.00'),
  'cases/example/small-order/expected/discount.txt': lines('net | percent', '37.00 | 0'),
  'golden/example/small-order.txt': lines('## invoice', 'net | discount | total', '37.00 | 0.00 | 37.00'),

  'cases/example/large-order/case.json': caseFile('From 100.00 up the discount is 10%.', 2),
  'cases/example/large-order/fixtures/order_lines.csv': lines('order_id,product,quantity', '2,kettle,2', '2,mug,6'),
  'cases/example/large-order/expected/priced-lines.txt': lines('product | amount', 'kettle | 79.80', 'mug | 39.00'),
  'cases/example/large-order/expected/discount.txt': lines('net | percent', '118.80 | 10'),
  'golden/example/large-order.txt': lines('## invoice', 'net | discount | total', '118.80 | 11.88 | 106.92'),
};
