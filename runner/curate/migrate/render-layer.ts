import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Cell } from '../../dumps/dump.js';
import { encodeCopy } from '../../fixtures/copy-format.js';
import { fileNameOf, tableOfFile } from '../../fixtures/file-name.js';
import type { Row } from '../row-sets.js';
import { rootOf, type Shape, type Succession } from '../shape.js';
import type { CarriedFile } from './patch-fixtures.js';
import type { Layer } from './share-rows.js';

/** Table id → columns to write even though a default seems to give their values. */
export type SpeltOut = Map<string, Set<string>>;

/** File name → bytes, of the table files that a layer's folder is to hold. `shape` is that of the new schema. */
export function renderLayer({ run, files, extra }: Layer, shape: Shape, speltOut: SpeltOut): Map<string, Buffer> {
  const rendered = new Map<string, Buffer>();
  const waiting = new Map(extra);
  const { successions, patched } = run.reshaping;
  for (const file of files) {
    const succession = successions.get(file.table.table.id);
    if (!succession) continue;
    const { id } = succession.next.table;
    // A partition's file cannot take just any row of its table.
    const takesRows = file.source.table.id === file.table.table.id;
    const emptied =
      file.rows.length > 0 && file.rows.every(({ after }) => !after) && !(takesRows && waiting.get(id)?.length);
    if (emptied) continue;
    const bytes = renderFile(
      file,
      succession,
      takesRows ? (waiting.get(id) ?? []) : [],
      run.defaults.get(id) ?? [],
      speltOut.get(id),
    );
    if (takesRows) waiting.delete(id);
    rendered.set(freeName(rendered, nameOf(file, succession, shape)), bytes);
  }
  for (const [id, rows] of waiting) {
    const table = patched.tables.get(id);
    if (!table || rows.length === 0) continue;
    const name = fileNameOf(shape.catalog, shape.tables.get(id)?.table ?? table.table);
    rendered.set(
      freeName(rendered, name),
      Buffer.from(
        encodeCopy(
          table.columns.map((column) => column.name),
          rows,
        ),
      ),
    );
  }
  return rendered;
}

/** Two files of one table, as when its partitions are gone, must not become one. */
function freeName(taken: Map<string, Buffer>, name: string): string {
  return taken.has(name) ? freeName(taken, `_${name}`) : name;
}

function nameOf({ file }: CarriedFile, { next }: Succession, shape: Shape): string {
  const found = tableOfFile(shape.catalog, file.path);
  if (found.kind === 'found' && rootOf(shape, found.table)?.table.id === next.table.id) return basename(file.path);
  const extension = /\.(\w+(?:\.gz)?)$/i.exec(file.path)?.[1];
  return fileNameOf(shape.catalog, shape.tables.get(next.table.id)?.table ?? next.table, extension);
}

/** Rows and columns keep their order, and new ones come last. A file in which nothing changes keeps its bytes. */
function renderFile(
  { file, source, rows }: CarriedFile,
  { old, next, sources }: Succession,
  extra: Row[],
  defaults: (Cell | undefined)[],
  speltOut: Set<string> | undefined,
): Buffer {
  const lines = [
    ...rows.flatMap(({ before, after }, at) => (after ? [{ before, after, written: source.rows[at] }] : [])),
    ...extra.map((after) => ({ before: undefined, after, written: undefined })),
  ];
  type Line = (typeof lines)[number];
  const columns = next.columns.map((column, to) => {
    const from = sources[to] ?? -1;
    const was = old.columns[from];
    const position = was ? source.columns.indexOf(was.name) : -1;
    const untouched = ({ before, after }: Line) => before?.[from] === after[to];
    const computed = column.filler === was?.filler && column.filler !== 'nothing' && column.filler !== 'constant';
    const implied = (line: Line) => line.after[to] === defaults[to] || (computed && untouched(line));
    const asWritten = (line: Line) => position >= 0 && column.type === was?.type && untouched(line);
    return {
      name: column.name,
      position,
      needed: position < 0 && (speltOut?.has(column.name) || !lines.every(implied)),
      cell: (line: Line) => (asWritten(line) ? line.written?.[position] : line.after[to]) ?? null,
    };
  });
  const listed = columns.filter(({ position }) => position >= 0).sort((a, b) => a.position - b.position);
  const chosen = [...listed, ...columns.filter(({ needed }) => needed)];
  const shown = chosen.length > 0 ? chosen : columns;
  const names = shown.map(({ name }) => name);
  const cells = lines.map((line) => shown.map(({ cell }) => cell(line)));
  return isDeepStrictEqual([names, cells], [source.columns, source.rows])
    ? readFileSync(file.path)
    : source.encode(names, cells, next.table);
}
