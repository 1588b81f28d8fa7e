import type { Column } from '../../../postgres/catalog.js';
import { isIdentifier, scan, type Token } from '../../../sql/scan.js';
import { isAnyOf } from '../../../sql/token-lists.js';
import { remember } from '../../../system/remember.js';
import { allTableRows, type Taking } from '../evaluate-plan.js';
import type { SourceLayout } from '../source/layout.js';
import { actionFor, type Field, stayKey } from './fields.js';
import type { FormKind } from './forms.js';
import { type CellPath, visitCell } from './rewrite-cell.js';
import { UUID } from './shape.js';
import { isDate } from './shift-dates.js';

/** The value in the slice that a param stands for, and is masked like. */
export interface Origin {
  field: Field;
  /** -1 if the plan compares the param with this column, but no row holds it. */
  row: number;
  kind: FormKind;
  path: CellPath;
  /** The plan compares the param with this very column. */
  certain: boolean;
}

/** Null: keep it. Undefined: nothing is known about it, so it gets a pseudonym. */
export type Trace = (text: string, kind: FormKind) => Origin | null | undefined;

/** How many tokens before a `$n` its column may stand. */
const REACH = 7;
const STARTS_CLAUSE = ['select', 'where', 'limit', 'offset'];
/** Text that reads as a value of a type that is kept: a number, a truth value, a month, a time or an interval. */
const LIKE_KEPT = /^(?:-?\d+(?:\.\d+)?|true|false|\d{4}-\d\d|\d\d:\d\d(?::\d\d)?|\d+ (?:hour|day|week|month|year)s?)$/i;

/** A param that lists several values. */
export const itemsOf = (text: string) => text.split(',').map((item) => item.trim());

/** The columns of the name that stands nearest before the token at `at`, within its clause. */
function columnsBefore(tokens: Token[], at: number, columns: Column[]): Column[] {
  const near = tokens.slice(Math.max(0, at - REACH), at);
  const clause = near.slice(near.findLastIndex((token) => isAnyOf(token, STARTS_CLAUSE)) + 1);
  const namesColumn = (token: Token) => isIdentifier(token) && columns.some(({ name }) => name === token.text);
  const nearest = clause.findLast(namesColumn);
  return columns.filter(({ name }) => name === nearest?.text);
}

/** Each value that the plan passes → the columns that stand just before its `$n`. */
function comparedColumns(layout: SourceLayout, takings: Taking[]): Map<string, Column[]> {
  const compared = new Map<string, Column[]>();
  for (const { table, where, args } of allTableRows(takings)) {
    const columns = layout.family(layout.named(table, 'take')).flatMap(({ home }) => home.columns);
    const tokens = scan(where ?? '');
    for (const [at, token] of tokens.entries()) {
      if (token.kind !== 'parameter') continue;
      const named = columnsBefore(tokens, at, columns);
      const argument = args[Number(token.text.slice(1)) - 1];
      for (const value of [argument].flat()) remember(compared, String(value), () => []).push(...named);
    }
  }
  return compared;
}

export interface TraceSources {
  params: Field;
  fields: Field[];
  layout: SourceLayout;
  takings: Taking[];
  /** Enum labels, and the values that the project holds already. */
  harmless: Set<string>;
}

type IsCompared = (text: string, field: Field) => boolean;

/** Each value of the params → its first place in each field that holds it. */
function findOrigins(params: Field, fields: Field[], isCompared: IsCompared): Map<string, Origin[]> {
  const found = new Map<string, Origin[]>();
  visitCell(params.form, params.cells[0] ?? null, (text) => {
    for (const item of [text, ...itemsOf(text)]) found.set(item, []);
  });
  if (found.size === 0) return found;

  for (const field of fields) {
    const isPadded = field.place?.column.baseType === 'bpchar';
    for (const [row, cell] of field.cells.entries()) {
      visitCell(field.form, cell, (value, kind, path) => {
        const text = isPadded ? value.trimEnd() : value;
        const origins = found.get(text);
        if (!origins || origins.at(-1)?.field === field) return;
        origins.push({ field, row, kind, path: [...path], certain: isCompared(text, field) });
      });
    }
  }
  return found;
}

/** For a value that the plan compares with this field, though no row holds it. Null if no row could. */
function absentOrigin(field: Field, text: string): Origin | null {
  const { kind } = field.form;
  const isItsDate = kind === 'date' && isDate(text);
  const isItsNumber = kind === 'number' && LIKE_KEPT.test(text);
  const couldHoldIt = kind === 'text' || isItsDate || isItsNumber;
  return couldHoldIt ? { field, row: -1, kind, path: [], certain: true } : null;
}

/** `12` may be both a kept id and a masked code. The plan's SQL tells which; failing that, masking wins. */
export function traceParams({ params, fields, layout, takings, harmless }: TraceSources): Trace {
  const compared = comparedColumns(layout, takings);
  const isCompared: IsCompared = (text, { place }) =>
    compared.get(text)?.some((column) => column === place?.column) ?? false;
  const found = findOrigins(params, fields, isCompared);

  return (text, kind) => {
    const origins = found.get(text) ?? [];
    const certain = origins.find((origin) => origin.certain);
    if (certain) return certain;

    const comparedField = fields.find((field) => isCompared(text, field));
    const absent = comparedField && absentOrigin(comparedField, text);
    if (absent) return absent;

    const isMasked = (origin: Origin) => actionFor(origin.field, text, origin.kind, origin.path) !== 'keep';
    if (kind !== 'text') return origins.find((origin) => origin.kind === kind && isMasked(origin)) ?? null;
    if (origins.length > 0) return origins.find(isMasked) ?? null;
    const looksKept = LIKE_KEPT.test(text) || isDate(text) || UUID.test(text);
    return looksKept || harmless.has(stayKey(text)) ? null : undefined;
  };
}
