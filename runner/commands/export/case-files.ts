import { rowOrder } from '../../dumps/sort-rows.js';
import { encodeCopyLine } from '../../fixtures/copy-format.js';
import { fileNameOf } from '../../fixtures/file-name.js';
import type { FixtureRows } from '../../fixtures/fixture.js';
import type { Cell } from '../../model/dump.js';
import type { Catalog } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import type { CaseFiles } from '../../suite/write-case.js';
import { type Cells, cellsOfRow, loadable, type SlicePart } from './slice.js';

/** For each part with rows, their indexes in the order of its file. */
export type Orders = Map<SlicePart, Uint32Array>;

const LINES_PER_PIECE = 5000;

function orderOf({ table, size }: SlicePart, cells: Cells): Uint32Array {
  const all = loadable(table);
  const key = table.primaryKey?.flatMap((name) => all.filter((column) => column.name === name));
  const columns = key && key.length === table.primaryKey?.length ? key : all;
  const order = Uint32Array.from({ length: size }, (_, row) => row);
  const rows: Cell[][] = Array.from(order, (row) => cellsOfRow(cells, columns, row));
  return order.sort(rowOrder(rows, [...columns.keys()]));
}

/** By the masked values: the order of the clear ones would tell something about them. */
export function sortParts(parts: SlicePart[], masked: Cells): Orders {
  return new Map(parts.filter(({ size }) => size > 0).map((part) => [part, orderOf(part, masked)]));
}

function* copyText({ table }: SlicePart, cells: Cells, order: Uint32Array): Generator<string> {
  const columns = loadable(table);
  yield encodeCopyLine(columns.map(({ name }) => name));
  for (let start = 0; start < order.length; start += LINES_PER_PIECE) {
    const rows = order.subarray(start, start + LINES_PER_PIECE);
    yield Array.from(rows, (row) => encodeCopyLine(cellsOfRow(cells, columns, row))).join('');
  }
}

/** In the order of the files. */
export function fixtureRows(orders: Orders, cells: Cells): FixtureRows[] {
  return [...orders].map(([{ table }, order]) => {
    const columns = loadable(table);
    const rows = Array.from(order, (row) => cellsOfRow(cells, columns, row));
    return { kind: 'rows', label: shortName(table), table: table.id, columns: columns.map(({ name }) => name), rows };
  });
}

export function plainCaseJson(settings: object): string {
  return `${JSON.stringify(settings, null, 2)}\n`;
}

export function caseFiles(catalog: Catalog, orders: Orders, masked: Cells, caseJson: string): CaseFiles {
  const files: CaseFiles = new Map([['case.json', [caseJson]]]);
  for (const [part, order] of orders) {
    files.set(`fixtures/${fileNameOf(catalog, part.table)}`, copyText(part, masked, order));
  }
  return files;
}
