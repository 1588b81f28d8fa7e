import type { CompareOptions } from '../model/definition.js';
import type { Dump, TableDump, TextDump } from '../model/dump.js';
import { hasArrived, isFieldPath, parseFieldPath } from './field-path.js';
import { type FieldRules, reachesNothing, rulesInField } from './follow-paths.js';
import { hiddenIn, joinPieces, type Pieces } from './hidden-text.js';
import { type Shaping, shapeText } from './shape-text.js';
import { type DumpRow, sortRows } from './sort-rows.js';
import type { Tolerance } from './tolerance.js';

export interface TableShape {
  columns: string[];
  ordered: boolean;
  key: readonly string[];
  /** By column index. */
  tolerances: (Tolerance | undefined)[];
}

export interface ShapedTable {
  kind: 'table';
  shape: TableShape;
  rows: readonly DumpRow[];
  /** The columns whose values are yet to be relabelled. */
  hidden: number[];
  /** Row → column → the cell, where it holds such values among other text. The row itself has only their names. */
  cutCells: Map<DumpRow, Map<number, Pieces>>;
}

export interface ShapedText extends TextDump {
  /** The text, where it holds values that are yet to be relabelled. */
  cut?: Pieces;
}

export type ShapedDump = ShapedTable | ShapedText;

/** A name that is a column's stays that, even with a dot in it. */
function rulesAtTop({ omit = [], relabel = [] }: CompareOptions, columns: readonly string[]): FieldRules {
  const pathsAmong = (names: readonly string[]) => {
    const paths = names.filter((name) => isFieldPath(name) && !columns.includes(name));
    return paths.map(parseFieldPath);
  };
  return { omit: pathsAmong(omit), relabel: pathsAmong(relabel), name: 'item' };
}

function withoutHiddenValues(pieces: Pieces): string {
  return joinPieces(pieces, ({ name }) => `<${name}>`);
}

function omitColumns(dump: TableDump, isOmitted: (column: string) => boolean): TableDump {
  const isKept = dump.columns.map((column) => !isOmitted(column));
  if (!isKept.includes(false)) return dump;
  const columns = dump.columns.filter((_, index) => isKept[index]);
  const rows = dump.rows.map((row) => row.filter((_, index) => isKept[index]));
  return { ...dump, columns, rows };
}

function toleranceOf(column: string, { tolerance = {} }: CompareOptions): Tolerance | undefined {
  return Object.hasOwn(tolerance, column) ? tolerance[column] : undefined;
}

/** `columnRules` holds the columns whose cells may change. */
function shapeCells(rows: readonly DumpRow[], columnRules: Map<number, FieldRules>, shaping: Shaping) {
  const cutCells: ShapedTable['cutCells'] = new Map();
  if (columnRules.size === 0) return { rows, cutCells };

  const shapeRow = (row: DumpRow): DumpRow => {
    const cut = new Map<number, Pieces>();
    const shaped = row.map((cell, column) => {
      const rules = columnRules.get(column);
      if (cell === null || !rules) return cell;
      const pieces = shapeText(cell, rules, shaping);
      if (hiddenIn(pieces).length > 0) cut.set(column, pieces);
      return withoutHiddenValues(pieces);
    });
    if (cut.size > 0) cutCells.set(shaped, cut);
    return shaped;
  };
  return { rows: rows.map(shapeRow), cutCells };
}

function changesAnyText({ scrub = [], uuids = false }: Shaping): boolean {
  return scrub.length > 0 || uuids;
}

function shapeTable(dump: TableDump, shaping: Shaping): ShapedTable {
  const { omit = [], relabel = [], key = [] } = shaping;
  const top = rulesAtTop(shaping, dump.columns);
  const isOmitted = (name: string) => omit.includes(name) || hasArrived(rulesInField(top, name).omit);
  const kept = omitColumns(dump, isOmitted);
  const { columns } = kept;

  const hidden: number[] = [];
  const visible: number[] = [];
  const columnRules = new Map<number, FieldRules>();
  for (const [index, name] of columns.entries()) {
    const rules = rulesInField(top, name);
    if (relabel.includes(name) || hasArrived(rules.relabel)) {
      hidden.push(index);
      continue;
    }
    visible.push(index);
    if (changesAnyText(shaping) || !reachesNothing(rules)) columnRules.set(index, rules);
  }

  const { rows, cutCells } = shapeCells(kept.rows, columnRules, shaping);
  const ordered = shaping.ordered ?? dump.source === 'code';
  const tolerances = columns.map((column) => toleranceOf(column, shaping));
  return {
    kind: 'table',
    shape: { columns, ordered, key, tolerances },
    rows: ordered ? rows : sortRows(rows, visible),
    hidden,
    cutCells,
  };
}

function shapeWholeText(dump: TextDump, shaping: Shaping): ShapedText {
  const rules = rulesAtTop(shaping, []);
  if (!changesAnyText(shaping) && reachesNothing(rules)) return dump;
  const unixText = dump.text.replaceAll('\r\n', '\n');
  const pieces = shapeText(unixText, rules, shaping);
  const text = withoutHiddenValues(pieces);
  if (hiddenIn(pieces).length === 0) return { kind: 'text', text };
  return { kind: 'text', text, cut: pieces };
}

/** Omits, scrubs and sorts. Relabelling comes after, since it spans the whole case. */
export function shapeDump(dump: Dump, shaping: Shaping): ShapedDump {
  if (dump.kind === 'table') return shapeTable(dump, shaping);
  return shapeWholeText(dump, shaping);
}
