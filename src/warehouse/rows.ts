// The algorithm's values as flat rows, for the database and for stage dumps alike.
import type { Layer } from './build-layers.js';
import type { Lot, Match } from './match-movements.js';
import { formatPence } from './money.js';
import type { Valuation } from './summarize-stock.js';

export function layerRow({ source, quantity, value }: Layer) {
  return { line_id: source.line, document: source.document, quantity, value: formatPence(value) };
}

export function lotRow({ layer, quantity, value }: Lot) {
  return { ...layerRow(layer), quantity_left: quantity, value_left: formatPence(value) };
}

export function matchRow({ movement, layer, quantity, value }: Match) {
  return {
    line_id: movement.line,
    document: movement.document,
    layer_id: layer.source.line,
    quantity,
    value: formatPence(value),
  };
}

export function valuationRow({ quantity, value, shortage, costOfSales, writtenOff }: Valuation) {
  return {
    quantity,
    value: formatPence(value),
    shortage,
    cost_of_sales: formatPence(costOfSales),
    written_off: formatPence(writtenOff),
  };
}
