import type { Column } from '../../postgres/catalog.js';
import { is, isIdentifier, scan } from '../../sql/scan.js';
import { remember } from '../../system/remember.js';
import type { Taking } from '../evaluate-plan.js';
import type { Layout } from '../source/layout.js';
import { actionFor, type Field, stayKey } from './fields.js';
import type { Kind } from './forms.js';
import { type Path, visitCell } from './rewrite-cell.js';
import { UUID } from './shape.js';
import { isDate } from './shift-dates.js';

/** The value in the slice that a param stands for, and is masked like. */
export interface Origin {
  field: Field;
  /** -1 if the plan compares the param with this column, but no row holds it. */
  row: number;
  kind: Kind;
  path: Path;
  /** The plan compares the param with this very column. */
  certain: boolean;
}

/** Null: keep it. Undefined: nothing is known about it, so it gets a pseudonym. */
export type Trace = (text: string, kind: Kind) => Origin | null | undefined;

const REACH = 7;
const LIKE_KEPT = /^(?:-?\d+(?:\.\d+)?|true|false|\d{4}-\d\d|\d\d:\d\d(?::\d\d)?|\d+ (?:hour|day|week|month|year)s?)$/i;

/** A param that lists several values. */
export const itemsOf = (text: string) => text.split(',').map((item) => item.trim());

/** Each value that the plan passes → the columns that stand just before its `$n`. */
function comparedColumns(layout: Layout, takings: Taking[]): Map<string, Column[]> {
  const compared = new Map<string, Column[]>();
  for (const { table, where, args } of takings) {
    const columns = layout.family(layout.named(table, 'take')).flatMap(({ home }) => home.columns);
    const tokens = scan(where ?? '');
    for (const [at, token] of tokens.entries()) {
      if (token.kind !== 'parameter') continue;
      const before = tokens.slice(Math.max(0, at - REACH), at);
      const clause = before.slice(
        before.findLastIndex((each) => ['select', 'where', 'limit', 'offset'].some((word) => is(each, word))) + 1,
      );
      const name = clause.findLast(
        (each) => isIdentifier(each) && columns.some((column) => column.name === each.text),
      )?.text;
      for (const value of [args[Number(token.text.slice(1)) - 1]].flat())
        remember(compared, String(value), () => []).push(...columns.filter((column) => column.name === name));
    }
  }
  return compared;
}

export interface TraceSources {
  params: Field;
  fields: Field[];
  layout: Layout;
  takings: Taking[];
  /** Enum labels, and the values that the project holds already. */
  harmless: Set<string>;
}

/** `12` may be both a kept id and a masked code. The plan's SQL tells which; failing that, masking wins. */
export function traceParams({ params, fields, layout, takings, harmless }: TraceSources): Trace {
  const compared = comparedColumns(layout, takings);
  const isCompared = (text: string, { place }: Field) =>
    compared.get(text)?.some((each) => each === place?.column) ?? false;
  const found = new Map<string, Origin[]>();
  visitCell(params.form, params.cells[0] ?? null, (text) => {
    for (const item of [text, ...itemsOf(text)]) found.set(item, []);
  });
  for (const field of found.size > 0 ? fields : []) {
    const padded = field.place?.column.baseType === 'bpchar';
    for (const [row, cell] of field.cells.entries()) {
      visitCell(field.form, cell, (value, kind, path) => {
        const text = padded ? value.trimEnd() : value;
        const origins = found.get(text);
        if (origins && origins.at(-1)?.field !== field)
          origins.push({ field, row, kind, path: [...path], certain: isCompared(text, field) });
      });
    }
  }

  return (text, kind) => {
    const origins = found.get(text) ?? [];
    const isMasked = (origin: Origin) => actionFor(origin.field, text, origin.kind, origin.path) !== 'keep';
    const certain = origins.find((origin) => origin.certain);
    if (certain) return certain;
    const field = fields.find((each) => isCompared(text, each));
    const own = field?.form.kind;
    if (field && (own === 'text' || (own === 'date' && isDate(text)) || (own === 'number' && LIKE_KEPT.test(text))))
      return { field, row: -1, kind: own, path: [], certain: true };
    if (kind !== 'text') return null;
    if (origins.length > 0) return origins.find(isMasked) ?? null;
    return LIKE_KEPT.test(text) || isDate(text) || UUID.test(text) || harmless.has(stayKey(text)) ? null : undefined;
  };
}
