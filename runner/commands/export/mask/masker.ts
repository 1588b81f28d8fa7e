import type { Params } from '../../../model/definition.js';
import type { Cell } from '../../../model/dump.js';
import type { Cells } from '../slice.js';
import { actionFor, type Field, isUntouched, ruleAt, takesWhole } from './fields.js';
import type { FormKind } from './forms.js';
import type { FunctionAnswers } from './function-answers.js';
import { maskValue } from './mask-value.js';
import type { Pseudonyms } from './pseudonyms.js';
import { type CellPath, rewriteCell } from './rewrite-cell.js';
import { joinRuleName } from './rule-names.js';
import type { Secret } from './secret.js';
import { shiftDates } from './shift-dates.js';
import { itemsOf, type Trace } from './trace-params.js';

export interface Masked {
  cells: Cells;
  params: Params;
}

export interface MaskOptions {
  /** Units to leave in the clear. A unit is what one `'…': 'keep'` line covers: a column with its keys, or a path. */
  kept?: ReadonlySet<string>;
  /** Called at least once for each value that changes. */
  onChange?(unit: string, before: string, after: Cell): void;
}

/** Gives the same answers every time, unless a pseudonym is redrawn. */
export interface Masker {
  cell(field: Field, row: number): Cell;
  all(options?: MaskOptions): Masked;
}

export interface MaskerParts {
  fields: Field[];
  params: Field;
  trace: Trace;
  answers: FunctionAnswers;
  pseudonyms: Pseudonyms;
  secret: Secret;
}

const CELLS_REMEMBERED = 50_000;
const SHIFT_DAYS = { least: 30, range: 700 };
/** What stands between two commas, without the spaces around it. */
const LIST_ITEM = /[^,\s](?:[^,]*[^,\s])?/g;

export function createMasker({ fields, params, trace, answers, pseudonyms, secret }: MaskerParts): Masker {
  // Backward, so that what has happened has still happened.
  const offsetDays = -SHIFT_DAYS.least - (secret.bytes('shift', 2).readUInt16BE() % SHIFT_DAYS.range);

  function replace(field: Field, row: number, text: string, kind: FormKind, path: CellPath): Cell {
    const action = actionFor(field, text, kind, path);
    if (action === 'keep') return text;
    if (action === 'null') return null;
    if (action === 'shift') return shiftDates(text, offsetDays);
    if (action === 'function') return answers(field, row, text, path) ?? null;
    return maskValue(text, kind, pseudonyms, secret);
  }

  function offer(field: Field, path: CellPath, before: string, after: Cell, { kept, onChange }: MaskOptions): Cell {
    if (after === before) return before;
    const unit = path.length === 0 ? field.unit : `${field.unit}.${joinRuleName(path)}`;
    if (kept?.has(unit)) return before;
    onChange?.(unit, before, after);
    return after;
  }

  /** A param is masked like the value that it stands for, but is never lost to a NULL. */
  function followParam(text: string, kind: FormKind, path: CellPath, options: MaskOptions): Cell {
    const origin = trace(text, kind);
    if (origin === null) return text;
    if (origin === undefined) {
      const items = itemsOf(text);
      const isKnownList = items.length > 1 && items.every((item) => trace(item, kind) !== undefined);
      if (isKnownList) return text.replace(LIST_ITEM, (item) => followParam(item, kind, path, options) ?? item);
      return offer(params, path, text, pseudonyms.of(text), options);
    }
    const replacement = replace(origin.field, origin.row, text, origin.kind, origin.path) ?? pseudonyms.of(text);
    const followed = offer(origin.field, origin.path, text, replacement, options);
    return origin.certain ? followed : offer(params, path, text, followed, options);
  }

  function maskCell(field: Field, row: number, options: MaskOptions): Cell {
    const cell = field.cells[row] ?? null;
    if (cell === null) return null;
    return rewriteCell(field.form, cell, {
      takesWhole: (path) => takesWhole(field, path),
      value(text, kind, path) {
        if (field === params && !ruleAt(field, path)) return followParam(text, kind, path, options);
        return offer(field, path, text, replace(field, row, text, kind, path), options);
      },
    });
  }

  function maskColumn(field: Field, options: MaskOptions): Cell[] {
    if (isUntouched(field)) return field.cells;
    const byValue = field.rules.every(({ action }) => action !== 'function');
    const done = new Map<Cell, Cell>();
    return field.cells.map((cell, row) => {
      const known = done.get(cell);
      if (known !== undefined) return known;
      const masked = maskCell(field, row, options);
      if (byValue && done.size < CELLS_REMEMBERED) done.set(cell, masked);
      return masked;
    });
  }

  return {
    cell: (field, row) => maskCell(field, row, {}),
    all(options = {}) {
      const cells: Cells = new Map();
      for (const field of fields) {
        if (field.place) cells.set(field.place.column, maskColumn(field, options));
      }
      return { cells, params: JSON.parse(maskCell(params, 0, options) ?? '{}') };
    },
  };
}
