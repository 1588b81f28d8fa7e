import type { Movement } from './collect-movements.js';
import { type Pence, parseDecimal, prorate } from './money.js';

/** Goods that entered the stock together, and what they cost. */
export interface Layer {
  source: Movement;
  quantity: number;
  value: Pence;
}

/** A layer for each receipt and each find, in the order of `movements`. */
export function buildLayers(movements: Movement[]): Layer[] {
  return movements
    .filter(({ kind }) => kind === 'receipt' || kind === 'found')
    .map((movement) =>
      movement.kind === 'receipt' ? purchasedLayer(movement) : estimatedLayer(movement, movement.quantity, movements),
    );
}

/** Goods with no cost of their own take that of the latest receipt, or of the first if none has arrived yet. */
export function estimatedLayer(source: Movement, quantity: number, movements: Movement[]): Layer {
  const receipts = movements.filter(({ kind }) => kind === 'receipt');
  const reference = receipts.findLast(({ postedAt }) => postedAt <= source.postedAt) ?? receipts[0];
  if (!reference) throw new Error(`cannot cost ${source.document}: the product has never been received`);
  return { source, quantity, value: prorate(purchasedLayer(reference).value, quantity, reference.quantity) };
}

function purchasedLayer(source: Movement): Layer {
  if (source.unitPrice === null) throw new Error(`receipt ${source.document} has no price`);
  const hundredthsOfPenny = parseDecimal(source.unitPrice, 4);
  const goods = prorate(hundredthsOfPenny, source.quantity, 100);
  return { source, quantity: source.quantity, value: goods + parseDecimal(source.freight, 2) };
}
