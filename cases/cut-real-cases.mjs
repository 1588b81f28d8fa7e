// Writes the cases tagged "real" from the Online Retail data set, by the rules in README.md.
// Usage: node cases/cut-real-cases.mjs FOLDER, where FOLDER holds online-retail.csv.gz.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';

const PRODUCTS = {
  'real-bunting': '47566B',
  'real-candles': '85175',
  'real-coat-rack': '22719',
  'real-organiser': '22168',
  'real-storage-jar': '23166',
  'real-teapot': '21527',
};
const BILLING_RUNS = [
  { country: 'AU', name: 'Australia', month: '2011-07' },
  { country: 'DE', name: 'Germany', month: '2011-02' },
  { country: 'FR', name: 'France', month: '2011-04' },
  { country: 'GB', name: 'United Kingdom', month: '2011-01', everyNthCustomer: 20 },
  { country: 'IE', name: 'EIRE', month: '2010-12' },
];
const SUPPLIER = 1;
const CARTON = 24;
const CARRIAGE = ['POST', 'C2'];

const sum = (items, amount) => items.reduce((total, item) => total + amount(item), 0);
const distinct = (items) => [...new Set(items)];
const firstOfEachInvoice = (lines) =>
  distinct(lines.map((line) => line.invoice)).map((invoice) => lines.find((line) => line.invoice === invoice));

function readLines(folder) {
  const records = parse(gunzipSync(readFileSync(join(folder, 'online-retail.csv.gz'))), { from: 2 });
  return records.map(([invoice, product, description, quantity, at, price, customer, country], index) => ({
    id: index + 1,
    invoice,
    product,
    description: description.trim(),
    quantity: Number(quantity),
    at,
    price: Number(price),
    customer: customer === '' ? null : Number(customer),
    country,
  }));
}

function writeCase(id, settings, tables) {
  const folder = fileURLToPath(new URL(id, import.meta.url));
  mkdirSync(join(folder, 'fixtures'), { recursive: true });
  writeFileSync(join(folder, 'case.json'), `${JSON.stringify({ ...settings, tags: ['real'] }, null, 2)}\n`);
  for (const [table, rows] of Object.entries(tables)) {
    const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map((cell) => cell ?? '\\N'))];
    writeFileSync(join(folder, 'fixtures', `${table}.copy`), lines.map((cells) => `${cells.join('\t')}\n`).join(''));
  }
}

function kindOf({ invoice, quantity, price, customer }) {
  if (invoice.startsWith('C')) return 'return';
  if (quantity < 0) return 'write-off';
  return price === 0 && customer === null ? 'found' : 'sale';
}

function derivePurchases(sales) {
  return distinct(sales.map(({ at }) => at.slice(0, 7))).map((month, index) => {
    const sold = sales.filter(({ at }) => at.startsWith(month));
    const units = sum(sold, ({ quantity }) => quantity);
    return {
      id: 1_000_001 + index,
      invoice: `P${month}`,
      kind: 'receipt',
      at: `${month}-10 07:00:00`,
      customer: SUPPLIER,
      quantity: Math.ceil(units / CARTON) * CARTON,
      price: ((0.55 * sum(sold, ({ quantity, price }) => quantity * price)) / units).toFixed(4),
      freight: 4.95,
    };
  });
}

function cutProduct(all, name, product) {
  const real = all.filter((line) => line.product === product).map((line) => ({ ...line, kind: kindOf(line) }));
  const sales = real.filter(({ kind }) => kind === 'sale');
  const lines = [...real, ...derivePurchases(sales)];
  const count = (kind) => real.filter((line) => line.kind === kind).length;
  const description = `The year of product ${product}. Lines: sales ${sales.length}, cancellations ${count('return')}, write-offs ${count('write-off')}, finds ${count('found')}.`;
  const customers = distinct(real.map(({ customer }) => customer)).filter((id) => id !== null);
  writeCase(
    `warehouse/${name}`,
    { description, params: { product } },
    {
      products: [{ code: product, name: sales[0].description }],
      partners: customers.toSorted().map((id) => ({ id, name: `Customer ${id}` })),
      documents: firstOfEachInvoice(lines).map(({ invoice, kind, customer, at }) => ({
        number: invoice,
        kind,
        partner_id: customer,
        posted_at: at,
      })),
      doc_lines: lines.map(({ id, invoice, quantity, price, freight = 0 }) => ({
        id,
        document: invoice,
        product,
        quantity: Math.abs(quantity),
        unit_price: price,
        freight,
      })),
    },
  );
}

function cutBillingRun(all, { country, name, month, everyNthCustomer = 1 }) {
  const runAt = new Date(`${month}-03T06:00:00Z`);
  runAt.setUTCMonth(runAt.getUTCMonth() + 1);
  const now = runAt.toISOString();
  const chosen = ({ customer }) => customer !== null && customer % everyNthCustomer === 0;
  const lines = all.filter(
    (line) => line.country === name && chosen(line) && line.at >= month && line.at < now.slice(0, 10),
  );
  const customers = distinct(lines.map(({ customer }) => customer)).toSorted();
  const goods = distinct(lines.map(({ product }) => product)).filter((code) => !CARRIAGE.includes(code));
  const description = `${name}, ${month}: ${lines.length} invoice lines of ${customers.length} customers.`;
  writeCase(
    `billing/real-${country.toLowerCase()}-${month}`,
    { description, params: { country }, now },
    {
      customers: customers.map((id) => ({ id, name: `Customer ${id}`, country })),
      products: goods.toSorted().map((code) => ({ code })),
      orders: firstOfEachInvoice(lines).map(({ invoice, customer, at }) => ({
        number: invoice,
        customer_id: customer,
        shipped_at: at,
      })),
      order_lines: lines.map(({ id, invoice, product, quantity, price }) => ({
        id,
        order_number: invoice,
        product,
        quantity,
        unit_price: price,
      })),
    },
  );
}

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('usage: node cases/cut-real-cases.mjs FOLDER');
const all = readLines(folder);
for (const [name, product] of Object.entries(PRODUCTS)) cutProduct(all, name, product);
for (const run of BILLING_RUNS) cutBillingRun(all, run);
