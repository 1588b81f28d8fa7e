import { estimatedLayer, type Layer } from './build-layers.js';
import type { Movement } from './collect-movements.js';
import { type Pence, prorate } from './money.js';

interface Goods {
  quantity: number;
  value: Pence;
}

/** What is left of a layer. */
export interface Lot extends Goods {
  layer: Layer;
}

/** Goods that a movement took from a layer or, when negative, brought back to it. */
export interface Match extends Goods {
  movement: Movement;
  layer: Layer;
}

/** A sale or a write-off: the goods that it still has from each lot, and the quantity that it still waits for. */
interface Issue {
  movement: Movement;
  draws: (Goods & { lot: Lot })[];
  short: number;
}

export interface Ledger {
  lots: Lot[];
  issues: Issue[];
  matches: Match[];
}

/** Replays the movements, first in, first out. An issue that finds no stock waits for the next goods to arrive. */
export function matchMovements(movements: Movement[], layers: Layer[]): Ledger {
  const ledger: Ledger = { lots: [], issues: [], matches: [] };
  const layerOf = new Map(layers.map((layer) => [layer.source, layer]));
  for (const movement of movements) {
    const layer = layerOf.get(movement);
    if (layer) {
      openLot(ledger, layer);
    } else if (movement.kind === 'return') {
      const unsold = reverseSales(ledger, movement);
      if (unsold > 0) openLot(ledger, estimatedLayer(movement, unsold, movements));
    } else {
      ledger.issues.push({ movement, draws: [], short: movement.quantity });
    }
    for (const issue of ledger.issues.filter(({ short }) => short > 0)) fill(ledger, issue);
  }
  return ledger;
}

function openLot(ledger: Ledger, layer: Layer): void {
  ledger.lots.push({ layer, quantity: layer.quantity, value: layer.value });
}

function fill(ledger: Ledger, issue: Issue): void {
  for (const lot of ledger.lots) {
    const taken = takeUpTo(issue.short, lot);
    if (taken.quantity === 0) continue;
    issue.short -= taken.quantity;
    issue.draws.push({ lot, ...taken });
    ledger.matches.push({ movement: issue.movement, layer: lot.layer, ...taken });
  }
}

/** Undoes the customer's sales, latest first, and gives the quantity that none of them accounts for. */
function reverseSales(ledger: Ledger, returned: Movement): number {
  if (returned.partner === null) return returned.quantity;
  const sales = ledger.issues.filter(
    ({ movement }) => movement.kind === 'sale' && movement.partner === returned.partner,
  );
  let open = returned.quantity;
  for (const sale of sales.toReversed()) {
    const neverCosted = Math.min(open, sale.short);
    sale.short -= neverCosted;
    open -= neverCosted;
    for (const draw of sale.draws.toReversed()) {
      const { quantity, value } = takeUpTo(open, draw);
      if (quantity === 0) continue;
      open -= quantity;
      draw.lot.quantity += quantity;
      draw.lot.value += value;
      ledger.matches.push({ movement: returned, layer: draw.lot.layer, quantity: -quantity, value: -value });
    }
  }
  return open;
}

/** Prorating what is left, not the original cost, makes the last unit carry away the last penny. */
function takeUpTo(wanted: number, goods: Goods): Goods {
  const quantity = Math.min(wanted, goods.quantity);
  const value = quantity === 0 ? 0n : prorate(goods.value, quantity, goods.quantity);
  goods.quantity -= quantity;
  goods.value -= value;
  return { quantity, value };
}
