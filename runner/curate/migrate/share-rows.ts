import { intersect, keyOn, type Row, subtract } from '../row-sets.js';
import type { Contents } from '../shape.js';
import type { CarriedFile, CarriedRow, Patched } from './patch-fixtures.js';
import type { RowKeys } from './row-keys.js';

/** What one fixtures/ folder is to hold. */
export interface Layer {
  /** The run whose values these are. */
  run: Patched;
  /** Its table files. A row whose `after` is null leaves its file. */
  files: CarriedFile[];
  /** Rows that none of its files held, by new table id. */
  extra: Contents;
}

export interface Runs {
  /** The labels of the suite's own fixtures. */
  suiteFiles: Set<string>;
  /** With no fixtures, and with the suite's only. The patch may need a case's rows, and fail without them. */
  blank: Patched | undefined;
  suiteAlone: Patched | undefined;
  cases: [Patched, ...Patched[]];
  /** The suite's fixtures are migrated already, and must come out as they do alone. */
  settled: boolean;
  /** The rows that the new schema inserts by itself. */
  given: Contents;
  keys: RowKeys;
}

/** A row stays with the suite if it comes out the same in every case. Otherwise each case gets its own. */
export function shareRows(runs: Runs): { suite: Layer; cases: Layer[]; divided: string[] } {
  const { suiteFiles, suiteAlone, cases, settled, keys } = runs;
  const voters: Runs['cases'] = settled && suiteAlone ? [suiteAlone, ...cases] : cases;
  const [first] = voters;
  const layers = cases.map(
    (run): Layer => ({
      run,
      files: run.files.filter(({ file }) => !suiteFiles.has(file.label)),
      extra: looseRows(run, runs),
    }),
  );

  const extra: Contents = new Map();
  const candidates = suiteAlone ?? (cases.length > 1 && suiteFiles.size > 0 ? first : undefined);
  const divided = new Set<string>();
  for (const [table, rows] of candidates ? looseRows(candidates, runs) : []) {
    const keyOf = keys.strict(table);
    const common = layers.reduce((kept, layer) => intersect(kept, layer.extra.get(table) ?? [], keyOf), rows);
    if (suiteAlone && common.length < rows.length) divided.add(table);
    extra.set(table, common);
    for (const layer of layers) layer.extra.set(table, subtract(layer.extra.get(table) ?? [], common, keyOf));
  }

  const files = first.files
    .filter(({ file }) => suiteFiles.has(file.label))
    .map((shared, fileIndex) => {
      const table = first.reshaping.successions.get(shared.table.table.id)?.next.table.id;
      if (table === undefined) return shared;
      const keyOf = (row: CarriedRow | undefined) => row?.after && keys.strict(table)(row.after);
      const owned = layers.map((layer) => new Set(layer.files.flatMap(({ rows }) => rows)));
      const rows = shared.rows.map((row, index) => {
        // The suite's files come first in every run.
        const inRun = (run: Patched) => run.files[fileIndex]?.rows[index];
        if (voters.every((run) => keyOf(inRun(run)) === keyOf(row))) return row;
        divided.add(table);
        for (const [at, layer] of layers.entries()) {
          const own = inRun(layer.run);
          if (own?.after && !owned[at]?.has(own)) append(layer.extra, table, own.after);
        }
        return { ...row, after: null };
      });
      return { ...shared, rows };
    });
  return { suite: { run: first, files, extra }, cases: layers, divided: [...divided] };
}

function append(contents: Contents, table: string, row: Row): void {
  if (!contents.get(table)?.push(row)) contents.set(table, [row]);
}

/** The rows of a run that no fixture held and that the new schema will not supply. */
function looseRows(run: Patched, { blank, given, keys }: Runs): Contents {
  const loose: Contents = new Map();
  for (const table of new Set([...run.seeded.keys(), ...run.added.keys()])) {
    // The schema's own rows are the schema's business, unless the fixtures changed what the patch made of them.
    const seeded = blank
      ? subtract(run.seeded.get(table) ?? [], blank.seeded.get(table) ?? [], keys.strict(table))
      : [];
    const rows = [...seeded, ...(run.added.get(table) ?? [])];
    if (rows.length > 0) loose.set(table, subtract(rows, given.get(table) ?? [], keyOn(keys.steady(table))));
  }
  return loose;
}
