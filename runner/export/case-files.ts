import type { Cell } from '../dumps/dump.js';
import { rowOrder } from '../dumps/sort-rows.js';
import { encodeCopyLine } from '../fixtures/copy-format.js';
import { fileNameOf } from '../fixtures/file-name.js';
import type { Catalog } from '../postgres/catalog.js';
import { type Cells, cellsAt, loadable, type Part } from './slice.js';

/** For each part with rows, their indexes in the order of its file. */
export type Orders = Map<Part, Uint32Array>;

/** Path in the case → its content, in pieces. */
export type CaseFiles = Map<string, Iterable<string | Uint8Array>>;

const LINES_PER_PIECE = 5000;

function orderOf({ table, size }: Part, cells: Cells): Uint32Array {
  const all = loadable(table);
  const key = table.primaryKey?.flatMap((name) => all.filter((column) => column.name === name));
  const columns = key && key.length === table.primaryKey?.length ? key : all;
  const order = Uint32Array.from({ length: size }, (_, row) => row);
  const rows: Cell[][] = Array.from(order, (row) => cellsAt(cells, columns, row));
  return order.sort(rowOrder(rows, [...columns.keys()]));
}

/** By the masked values: the order of the clear ones would tell something about them. */
export function sortParts(parts: Part[], masked: Cells): Orders {
  return new Map(parts.filter(({ size }) => size > 0).map((part) => [part, orderOf(part, masked)]));
}

function* copyText({ table }: Part, cells: Cells, order: Uint32Array): Generator<string> {
  const columns = loadable(table);
  yield encodeCopyLine(columns.map(({ name }) => name));
  for (let start = 0; start < order.length; start += LINES_PER_PIECE) {
    const rows = order.subarray(start, start + LINES_PER_PIECE);
    yield Array.from(rows, (row) => encodeCopyLine(cellsAt(cells, columns, row))).join('');
  }
}

export function caseFiles(catalog: Catalog, orders: Orders, masked: Cells, settings: object): CaseFiles {
  const files: CaseFiles = new Map([['case.json', [`${JSON.stringify(settings, null, 2)}\n`]]]);
  for (const [part, order] of orders)
    files.set(`fixtures/${fileNameOf(catalog, part.table)}`, copyText(part, masked, order));
  return files;
}
