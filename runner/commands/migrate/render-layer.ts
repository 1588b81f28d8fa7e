import { basename } from 'node:path';
import { encodeCopy } from '../../fixtures/copy-format.js';
import { fileNameOf, tableOfFile } from '../../fixtures/file-name.js';
import { rootOf, type SchemaShape, type Succession } from '../upkeep/shape.js';
import type { CarriedFile } from './carry-rows.js';
import { renderFile } from './render-file.js';
import type { Layer } from './share-rows.js';

/** Table id → columns to write even though a default seems to give their values. */
export type SpeltOut = Map<string, Set<string>>;

const EXTENSION = /\.(\w+(?:\.gz)?)$/i;

/** File name → bytes, of the table files that a layer's folder is to hold. `shape` is that of the new schema. */
export function renderLayer({ run, files, extra }: Layer, shape: SchemaShape, speltOut: SpeltOut): Map<string, Buffer> {
  const rendered = new Map<string, Buffer>();
  const waiting = new Map(extra);
  const { successions, patched } = run.reshaping;
  const add = (name: string, bytes: Buffer) => rendered.set(freeName(rendered, name), bytes);

  for (const file of files) {
    const succession = successions.get(file.table.table.id);
    if (!succession) continue;
    const { id } = succession.next.table;
    // A partition's file cannot take just any row of its table.
    const takesRows = file.source.table.id === file.table.table.id;
    const newRows = takesRows ? (waiting.get(id) ?? []) : [];
    const losesEveryRow = file.rows.length > 0 && file.rows.every(({ after }) => !after);
    if (losesEveryRow && newRows.length === 0) continue;
    const bytes = renderFile(file, succession, newRows, run.defaults.get(id) ?? [], speltOut.get(id));
    if (takesRows) waiting.delete(id);
    add(nameOf(file, succession, shape), bytes);
  }

  for (const [id, rows] of waiting) {
    const table = patched.tables.get(id);
    if (!table || rows.length === 0) continue;
    const name = fileNameOf(shape.catalog, shape.tables.get(id)?.table ?? table.table);
    const header = table.columns.map((column) => column.name);
    add(name, Buffer.from(encodeCopy(header, rows)));
  }
  return rendered;
}

/** Two files of one table, as when its partitions are gone, must not become one. */
function freeName(taken: Map<string, Buffer>, name: string): string {
  return taken.has(name) ? freeName(taken, `_${name}`) : name;
}

function nameOf({ file }: CarriedFile, { next }: Succession, shape: SchemaShape): string {
  const found = tableOfFile(shape.catalog, file.path);
  const nameStillFits = found.kind === 'found' && rootOf(shape, found.table)?.table.id === next.table.id;
  if (nameStillFits) return basename(file.path);
  const extension = EXTENSION.exec(file.path)?.[1];
  const table = shape.tables.get(next.table.id)?.table ?? next.table;
  return fileNameOf(shape.catalog, table, extension);
}
