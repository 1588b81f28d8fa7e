import type { Cell } from '../../../model/dump.js';
import type { Column } from '../../../postgres/catalog.js';
import { remember } from '../../../system/remember.js';
import { loadable, type SlicePart } from '../slice.js';
import { type Form, type FormKind, type Forms, isKept, type KeptKind } from './forms.js';
import { type KeyGroup, ownRule, strongest } from './key-groups.js';
import { fold } from './letter-case.js';
import type { ListedValues } from './listed-values.js';
import { type ColumnRule, isExplicit, type MaskAction, type Rules } from './read-rules.js';
import type { CellPath } from './rewrite-cell.js';
import { ANY, ruleNameOf } from './rule-names.js';
import { isDate } from './shift-dates.js';

/** A column of the slice, or the params, with all that decides how it is masked. */
export interface Field {
  name: string;
  /** The name of the rule that would keep it, which all ends of a key share. */
  unit: string;
  /** Null for the params. */
  place: { part: SlicePart; column: Column } | null;
  cells: Cell[];
  form: Form;
  rules: ColumnRule[];
  group: KeyGroup | null;
  /** Values that the project spells out, by `stayKey`. They get no pseudonym, unless a rule names the column. */
  listed: Set<string>;
  /** Likewise, values that refer to a row of the suite's own or to a kept key. */
  keysKept: Set<string>;
}

export interface FieldSources {
  parts: SlicePart[];
  rules: Rules;
  groups: Map<Column, KeyGroup>;
  forms: Forms;
  listed: ListedValues;
  /** The values of the rows that the suite supplies. */
  supplied: ListedValues;
}

export const stayKey = (value: string) => fold(value.trimEnd());

type Places = Map<Column, SlicePart>;
type ValuesThatStay = Pick<Field, 'listed' | 'keysKept'>;

function stayKeys(columns: Column[], valuesOf: (column: Column) => Cell[] | undefined): Set<string> {
  const values = columns.flatMap((column) => valuesOf(column) ?? []);
  return new Set(values.filter((value) => value !== null).map(stayKey));
}

/** Text that is linked to a number or a UUID must go on meeting it. */
function keptEnds({ columns, rule }: KeyGroup, places: Places, forms: Forms): Column[] {
  if (rule) return [];
  const sliced = columns.filter((column) => places.has(column));
  const kept = sliced.filter((column) => isKept(forms.of(column.type).kind));
  return kept.length < sliced.length ? kept : [];
}

function valuesThatStay(column: Column, places: Places, sources: FieldSources): ValuesThatStay {
  const group = sources.groups.get(column);
  const listed = stayKeys(group?.columns ?? [column], (each) => sources.listed.get(each));
  if (!group) return { listed, keysKept: new Set() };
  const ofSuppliedRows = stayKeys(group.columns, (each) => sources.supplied.get(each));
  const ofKeptEnds = stayKeys(keptEnds(group, places, sources.forms), (each) => places.get(each)?.cells.get(each));
  return { listed, keysKept: new Set([...ofSuppliedRows, ...ofKeptEnds]) };
}

/** A key goes by the column that its rule was written for, or else by the first of its ends that the slice has. */
function unitOf({ owner, columns }: KeyGroup, places: Places): string | undefined {
  for (const column of owner ? [owner, ...columns] : columns) {
    const part = places.get(column);
    if (part) return ruleNameOf(part.table, column.name);
  }
  return undefined;
}

export function toFields(sources: FieldSources): Field[] {
  const { parts, rules, groups, forms } = sources;
  const places: Places = new Map(parts.flatMap((part) => part.table.columns.map((column) => [column, part] as const)));
  const staysByKey = new Map<KeyGroup | Column, ValuesThatStay>();

  function toField(part: SlicePart, column: Column): Field {
    const group = groups.get(column) ?? null;
    const own = ownRule(rules, column);
    const isNulledAlone = own?.action === 'null' && group?.rule?.action !== 'null';
    const key = isNulledAlone ? null : group;
    const rule = key ? key.rule : own;
    const pathRules = rules.byColumn.get(column)?.filter(({ path }) => path.length > 0) ?? [];
    const name = ruleNameOf(part.table, column.name);
    return {
      name,
      unit: (key && unitOf(key, places)) ?? name,
      place: { part, column },
      cells: part.cells.get(column) ?? [],
      form: forms.of(column.type),
      rules: rule ? [rule, ...pathRules] : pathRules,
      group,
      ...remember(staysByKey, group ?? column, () => valuesThatStay(column, places, sources)),
    };
  }

  return parts.flatMap((part) => loadable(part.table).map((column) => toField(part, column)));
}

const covers = (start: CellPath, path: CellPath) =>
  start.length <= path.length && start.every((key, at) => key === ANY || key === path[at]);

/** The rule nearest above a path. */
export function ruleAt({ rules }: Field, path: CellPath): ColumnRule | null {
  if (rules.length === 0) return null;
  const above = rules.filter((rule) => covers(rule.path, path));
  const precision = (rule: ColumnRule) => rule.path.length * 100 - rule.path.filter((key) => key === ANY).length;
  const best = Math.max(...above.map(precision));
  return strongest(above.filter((rule) => precision(rule) === best));
}

/** NULL and a function replace a whole object or array, unless another rule reaches inside it. */
export function takesWhole(field: Field, path: CellPath): boolean {
  const rule = ruleAt(field, path);
  if (rule?.action !== 'null' && rule?.action !== 'function') return false;
  const reachesInside = (other: ColumnRule) =>
    other.path.length > path.length &&
    path.every((key, at) => other.path[at] === key || other.path[at] === rule.path[at]);
  return !field.rules.some(reachesInside);
}

function stays({ listed, keysKept }: Field, text: string, rule: ColumnRule | null): boolean {
  if (listed.size + keysKept.size === 0 || isExplicit(rule)) return false;
  const key = stayKey(text);
  return keysKept.has(key) || listed.has(key);
}

/** Whether a rule also covers the values at this path that are kept by default. `table.*` passes over those inside. */
export function reachesNumbers(rule: ColumnRule, path: CellPath): boolean {
  return isExplicit(rule) || (rule.action !== 'shift' && path.length === 0);
}

function actionOnKeptKind(rule: ColumnRule | null, kind: KeptKind, path: CellPath): MaskAction {
  if (!rule || !reachesNumbers(rule, path) || kind === 'plain') return 'keep';
  return kind === 'date' ? 'shift' : 'text';
}

/** What becomes of one value. */
export function actionFor(field: Field, text: string, kind: FormKind, path: CellPath): MaskAction {
  const rule = ruleAt(field, path);
  const action = rule?.action;
  if (action === 'keep' || action === 'null' || action === 'function') return action;
  if (action === 'shift' && (kind === 'date' || isDate(text))) return 'shift';
  if (kind === 'opaque') return 'null';
  if (stays(field, text, rule)) return 'keep';
  if (isKept(kind)) return actionOnKeptKind(rule, kind, path);
  const hasStyle = action === 'name' || action === 'email';
  return hasStyle && kind === 'text' ? action : 'text';
}

/** Whether no value of the column can change. */
export function isUntouched({ rules, form }: Field): boolean {
  if (rules.length === 0) return isKept(form.kind === 'array' ? form.element.kind : form.kind);
  return rules.every(({ action }) => action === 'keep') && rules.some(({ path }) => path.length === 0);
}
