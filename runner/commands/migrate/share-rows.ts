import { remember } from '../../system/remember.js';
import { intersect, keyOn, subtractRows } from '../upkeep/row-sets.js';
import type { Contents } from '../upkeep/shape.js';
import type { CarriedFile, CarriedRow } from './carry-rows.js';
import type { Patched } from './patch-fixtures.js';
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

interface Sharing {
  runs: Runs;
  /** The runs that must agree on a row for it to stay with the suite. */
  voters: Runs['cases'];
  /** One for each case. */
  layers: Layer[];
  /** The tables whose suite-wide rows have gone to the cases. */
  divided: Set<string>;
}

/** A row stays with the suite if it comes out the same in every case. Otherwise each case gets its own. */
export function shareRows(runs: Runs): { suite: Layer; cases: Layer[]; divided: string[] } {
  const { suiteFiles, suiteAlone, cases, settled } = runs;
  const isOfSuite = ({ file }: CarriedFile) => suiteFiles.has(file.label);
  const layerOf = (run: Patched): Layer => ({
    run,
    files: run.files.filter((file) => !isOfSuite(file)),
    extra: looseRows(run, runs),
  });
  const voters: Runs['cases'] = settled && suiteAlone ? [suiteAlone, ...cases] : cases;
  const sharing: Sharing = { runs, voters, layers: cases.map(layerOf), divided: new Set() };

  const [first] = voters;
  const extra = takeCommonRows(sharing);
  const files = first.files.filter(isOfSuite).map((file, index) => keepCommonRows(sharing, file, index));
  return { suite: { run: first, files, extra }, cases: sharing.layers, divided: [...sharing.divided] };
}

/** Takes out of the cases' layers the loose rows that every one of them has. */
function takeCommonRows({ runs, voters, layers, divided }: Sharing): Contents {
  const { suiteFiles, suiteAlone, cases, keys } = runs;
  const commonRows: Contents = new Map();
  const mayShare = suiteAlone !== undefined || (cases.length > 1 && suiteFiles.size > 0);
  if (!mayShare) return commonRows;

  for (const [table, candidates] of looseRows(suiteAlone ?? voters[0], runs)) {
    const keyOf = keys.strict(table);
    const rowsIn = (layer: Layer) => layer.extra.get(table) ?? [];
    let common = candidates;
    for (const layer of layers) common = intersect(common, rowsIn(layer), keyOf);
    if (suiteAlone && common.length < candidates.length) divided.add(table);
    commonRows.set(table, common);
    for (const layer of layers) layer.extra.set(table, subtractRows(rowsIn(layer), common, keyOf));
  }
  return commonRows;
}

/** A file of the suite without the rows that differ between runs, which go to the cases' layers. */
function keepCommonRows({ runs, voters, layers, divided }: Sharing, file: CarriedFile, fileIndex: number): CarriedFile {
  const table = voters[0].reshaping.successions.get(file.table.table.id)?.next.table.id;
  if (table === undefined) return file;
  const keyOf = (row: CarriedRow | undefined) => row?.after && runs.keys.strict(table)(row.after);
  const owners = layers.map((layer) => ({ layer, ownRows: new Set(layer.files.flatMap(({ rows }) => rows)) }));

  const rows = file.rows.map((row, rowIndex) => {
    // The suite's files come first in every run.
    const inRun = (run: Patched) => run.files[fileIndex]?.rows[rowIndex];
    const isCommon = voters.every((run) => keyOf(inRun(run)) === keyOf(row));
    if (isCommon) return row;
    divided.add(table);
    for (const { layer, ownRows } of owners) {
      const version = inRun(layer.run);
      if (version?.after && !ownRows.has(version)) remember(layer.extra, table, () => []).push(version.after);
    }
    return { ...row, after: null };
  });
  return { ...file, rows };
}

/** The rows of a run that no fixture held and that the new schema will not supply. */
function looseRows(run: Patched, { blank, given, keys }: Runs): Contents {
  const loose: Contents = new Map();
  for (const table of new Set([...run.seeded.keys(), ...run.added.keys()])) {
    // The schema's own rows are the schema's business, unless the fixtures changed what the patch made of them.
    const seeded = blank
      ? subtractRows(run.seeded.get(table) ?? [], blank.seeded.get(table) ?? [], keys.strict(table))
      : [];
    const rows = [...seeded, ...(run.added.get(table) ?? [])];
    if (rows.length > 0) loose.set(table, subtractRows(rows, given.get(table) ?? [], keyOn(keys.steady(table))));
  }
  return loose;
}
