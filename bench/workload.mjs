// The work that every contender does: one rebate case for each buyer in the Online Retail data.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';

const source = (name) => readFileSync(new URL(`rebate/${name}`, import.meta.url), 'utf8');
export const SCHEMA = source('schema.sql') + source('rebate.sql');
export const ALGORITHM = source('rebate.mjs');
export const RESULT = 'select buyer, sales, due from rebates';
export const STAGES = { offsets: 'select * from offsets', months: 'select month, amount from monthly_sales' };

/** Table → column → its cell for a line of the data. The first column is the key; parents come first. */
const LAYOUT = {
  buyers: { id: (l) => l.buyer, title: (l) => `Buyer ${l.buyer}`, country: (l) => l.Country },
  articles: { code: (l) => l.StockCode, title: (l) => l.Description },
  bills: { number: (l) => l.InvoiceNo, buyer: (l) => l.buyer, billed_at: (l) => l.InvoiceDate },
  bill_lines: {
    id: (l) => l.id,
    bill: (l) => l.InvoiceNo,
    article: (l) => l.StockCode,
    units: (l) => l.Quantity,
    price: (l) => l.UnitPrice,
  },
};
export const FIXTURE_TABLES = Object.keys(LAYOUT);
export const VACUUM = `vacuum ${FIXTURE_TABLES.join(', ')}, offsets, monthly_sales, rebates`;

function copyText(columns, lines) {
  const cells = lines.map((line) => Object.values(columns).map((cellOf) => `${cellOf(line)}`.replaceAll('\\', '\\\\')));
  const distinct = new Map(cells.map((row) => [row[0], row]));
  return [Object.keys(columns), ...distinct.values()].map((row) => `${row.join('\t')}\n`).join('');
}

/** Every buyer in order of id, as `{ name, buyer, lines, fixtures }`: `fixtures` maps a table to its .copy file. */
export function readCases(folder) {
  const records = parse(gunzipSync(readFileSync(join(folder, 'online-retail.csv.gz'))), { columns: true });
  const byBuyer = new Map();
  records.forEach((record, index) => {
    const buyer = Number(record.CustomerID);
    if (!byBuyer.has(buyer)) byBuyer.set(buyer, []);
    byBuyer.get(buyer).push({ ...record, buyer, id: index + 1 });
  });
  byBuyer.delete(0);
  return [...byBuyer]
    .sort(([a], [b]) => a - b)
    .map(([buyer, lines]) => ({
      name: `b${buyer}`,
      buyer,
      lines: lines.length,
      fixtures: Object.fromEntries(Object.entries(LAYOUT).map(([table, columns]) => [table, copyText(columns, lines)])),
    }));
}
