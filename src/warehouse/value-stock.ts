import { TestMode } from 'goldstage/test-mode';
import type { PoolClient } from 'pg';
import { buildLayers } from './build-layers.js';
import { collectMovements } from './collect-movements.js';
import { inTransaction } from './database.js';
import { type Lot, matchMovements } from './match-movements.js';
import { rebuildHistory } from './rebuild-history.js';
import { layerRow, lotRow, matchRow, valuationRow } from './rows.js';
import { saveValuation } from './save-valuation.js';
import { summarizeStock, type Valuation } from './summarize-stock.js';

/** Values a product's stock by FIFO at the end of the day `asOf` (default: after every document), and stores it. */
export async function valueStock(product: string, asOf = 'infinity'): Promise<Valuation> {
  const valuation = await inTransaction((client) => revalue(client, product, asOf));
  if (!TestMode.skips('history')) await inTransaction((client) => rebuildHistory(client, product));
  return valuation;
}

async function revalue(client: PoolClient, product: string, asOf: string): Promise<Valuation> {
  await lockProduct(client, product);

  const movements = await collectMovements(client, product, asOf);
  TestMode.dump('documents', movements);

  const layers = buildLayers(movements);
  TestMode.dump('layers', () => layers.map(layerRow));

  const ledger = matchMovements(movements, layers);
  TestMode.dump('matches', () => ledger.matches.map(matchRow));
  if (TestMode.active) ledger.lots.forEach(assertSound);

  const valuation = summarizeStock(ledger);
  TestMode.dump('stock', () => [valuationRow(valuation)]);

  await saveValuation(client, { product, asOf }, ledger, valuation);
  return valuation;
}

/** Two valuations of one product take turns. */
async function lockProduct(client: PoolClient, product: string): Promise<void> {
  const { rowCount } = await client.query('select from products where code = $1 for no key update', [product]);
  if (rowCount === 0) throw new Error(`unknown product ${product}`);
}

function assertSound(lot: Lot): void {
  const withinLayer = lot.quantity >= 0 && lot.quantity <= lot.layer.quantity && lot.value >= 0n;
  const valueWithoutGoods = lot.quantity === 0 && lot.value !== 0n;
  if (!withinLayer || valueWithoutGoods) throw new Error(`unsound layer: ${JSON.stringify(lotRow(lot))}`);
}
