import type { PoolClient } from 'pg';
import type { Ledger } from './match-movements.js';
import { lotRow, matchRow, valuationRow } from './rows.js';
import type { Valuation } from './summarize-stock.js';

/** Replaces whatever an earlier run stored for the product. */
export async function saveValuation(
  client: PoolClient,
  { product, asOf }: { product: string; asOf: string },
  ledger: Ledger,
  valuation: Valuation,
): Promise<void> {
  const insert = (table: 'cost_layers' | 'layer_matches' | 'stock_valuation', rows: object[]) =>
    client.query(`insert into ${table} select * from json_populate_recordset(null::${table}, $1)`, [
      JSON.stringify(rows.map((row) => ({ product, ...row }))),
    ]);

  await client.query('delete from cost_layers where product = $1', [product]);
  await client.query('delete from stock_valuation where product = $1', [product]);
  await insert('cost_layers', ledger.lots.map(lotRow));
  await insert('layer_matches', ledger.matches.map(matchRow));
  await insert('stock_valuation', [{ as_of: asOf, ...valuationRow(valuation) }]);
}
