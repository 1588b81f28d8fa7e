import type { Cell } from '../../dumps/dump.js';
import type { Column } from '../../postgres/catalog.js';
import { remember } from '../../system/remember.js';
import { loadable, type Part } from '../slice.js';
import { type Form, type Forms, isKept, type Kind } from './forms.js';
import { type KeyGroup, ownRule, strongest } from './key-groups.js';
import { fold } from './letter-case.js';
import type { Action, Rule, Rules } from './read-rules.js';
import type { Path } from './rewrite-cell.js';
import { ANY, ruleNameOf } from './rule-names.js';
import { isDate } from './shift-dates.js';

/** A column of the slice, or the params, with all that decides how it is masked. */
export interface Field {
  name: string;
  /** The name of the rule that would keep it, which all ends of a key share. */
  unit: string;
  /** Null for the params. */
  place: { part: Part; column: Column } | null;
  cells: Cell[];
  form: Form;
  rules: Rule[];
  group: KeyGroup | null;
  /** Values that get no pseudonym, by `stayKey`. */
  stays: Set<string>;
}

export interface FieldSources {
  parts: Part[];
  rules: Rules;
  groups: Map<Column, KeyGroup>;
  forms: Forms;
  /** Values that the project holds already. */
  known: Map<Column, string[]>;
}

export const stayKey = (value: string) => fold(value.trimEnd());

export function toFields({ parts, rules, groups, forms, known }: FieldSources): Field[] {
  const places = new Map(parts.flatMap((part) => part.table.columns.map((column) => [column, part] as const)));
  const nameOf = (column: Column) => {
    const part = places.get(column);
    return part && ruleNameOf(part.table, column.name);
  };
  const staysByGroup = new Map<KeyGroup | Column, Set<string>>();

  /** Text that is linked to a number or a UUID must go on meeting it. */
  const staysOf = (columns: Column[], rule: Rule | null): Set<string> => {
    const kept = rule ? [] : columns.filter((column) => places.has(column) && isKept(forms.of(column.type).kind));
    const linked = kept.length < columns.filter((column) => places.has(column)).length ? kept : [];
    const values = [
      ...columns.map((column) => known.get(column) ?? []),
      ...linked.map((column) => places.get(column)?.cells.get(column) ?? []),
    ];
    return new Set(values.flat().flatMap((value) => (value === null ? [] : stayKey(value))));
  };

  const toField = (part: Part, column: Column): Field => {
    const group = groups.get(column) ?? null;
    const own = ownRule(rules, column);
    const alone = !group || (own?.action === 'null' && group.rule?.action !== 'null');
    const rule = alone ? own : group.rule;
    const name = ruleNameOf(part.table, column.name);
    const tied = alone ? [] : [group.owner ?? [], group.columns].flat();
    return {
      name,
      unit: tied.map(nameOf).find(Boolean) ?? name,
      place: { part, column },
      cells: part.cells.get(column) ?? [],
      form: forms.of(column.type),
      rules: [rule ?? [], rules.byColumn.get(column)?.filter(({ path }) => path.length > 0) ?? []].flat(),
      group,
      stays: remember(staysByGroup, group ?? column, () =>
        staysOf(group?.columns ?? [column], group ? group.rule : own),
      ),
    };
  };
  return parts.flatMap((part) => loadable(part.table).map((column) => toField(part, column)));
}

const covers = (start: Path, path: Path) =>
  start.length <= path.length && start.every((key, at) => key === ANY || key === path[at]);

/** The rule nearest above a path. */
export function ruleAt({ rules }: Field, path: Path): Rule | null {
  if (rules.length === 0) return null;
  const above = rules.filter((rule) => covers(rule.path, path));
  const precision = (rule: Rule) => rule.path.length * 100 - rule.path.filter((key) => key === ANY).length;
  const best = Math.max(...above.map(precision));
  return strongest(above.filter((rule) => precision(rule) === best));
}

/** NULL and a function replace a whole object or array, unless another rule reaches inside it. */
export function takesWhole(field: Field, path: Path): boolean {
  const rule = ruleAt(field, path);
  if (rule?.action !== 'null' && rule?.action !== 'function') return false;
  const reachesInside = (other: Rule) =>
    other.path.length > path.length &&
    path.every((key, at) => other.path[at] === key || other.path[at] === rule.path[at]);
  return !field.rules.some(reachesInside);
}

/** What becomes of one value. */
export function actionFor(field: Field, text: string, kind: Kind, path: Path): Action {
  const rule = ruleAt(field, path);
  const action = rule?.action;
  if (action === 'keep' || action === 'null' || action === 'function') return action;
  if (action === 'shift' && (kind === 'date' || isDate(text))) return 'shift';
  if (kind === 'opaque') return 'null';
  if (field.stays.size > 0 && field.stays.has(stayKey(text))) return 'keep';
  if (!isKept(kind)) return kind === 'text' && (action === 'name' || action === 'email') ? action : 'text';
  const named = action !== 'shift' && rule?.path.length === path.length;
  return named && (kind === 'number' || kind === 'uuid') ? 'text' : 'keep';
}

/** Whether no value of the column can change. */
export function isUntouched({ rules, form }: Field): boolean {
  if (rules.length === 0) return isKept(form.kind === 'array' ? form.element.kind : form.kind);
  return rules.every(({ action }) => action === 'keep') && rules.some(({ path }) => path.length === 0);
}
