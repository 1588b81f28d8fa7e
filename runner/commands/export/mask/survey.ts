import type { Cell } from '../../../model/dump.js';
import { UsageError } from '../../../system/errors.js';
import { actionFor, type Field, isUntouched, reachesNumbers, ruleAt, takesWhole } from './fields.js';
import { type FormKind, isKept } from './forms.js';
import { suggestsPerson } from './personal-names.js';
import type { Pseudonyms } from './pseudonyms.js';
import type { MaskAction } from './read-rules.js';
import { type CellPath, rewriteCell, visitCell } from './rewrite-cell.js';
import { ANY, joinRuleName, ruleLine } from './rule-names.js';
import { isDate } from './shift-dates.js';

export interface Survey {
  /** What happens to each field's values. Empty if it is kept. */
  actions: Map<Field, MaskAction[]>;
  warnings: string[];
}

/** What the survey has seen so far. */
interface Findings {
  /** The names of the rules that have met a value. */
  metRules: Set<string>;
  warnings: Set<string>;
}

/** A single value in a cell. */
interface Item {
  text: string;
  kind: FormKind;
  path: CellPath;
}

const EMAIL_ADDRESS = /.@.+\../;
const TRUTH_VALUE = /^(?:t|f|true|false)$/;

function nameAt(field: Field, path: CellPath): string {
  return path.length === 0 ? field.name : `${field.name}.${joinRuleName(path)}`;
}

function keptWarning(field: Field, { text, kind, path }: Item): string {
  const name = nameAt(field, path);
  const warning = `${name} is kept, and its name suggests a person.`;
  if (kind === 'plain') return warning;
  const rule = kind === 'date' || isDate(text) ? 'shift' : 'text';
  return `${warning} To mask it: ${ruleLine(name, rule)}`;
}

function opaqueWarning({ name, place }: Field): string {
  const what = `${name} is ${place?.column.type}, which goldstage cannot mask`;
  if (place?.column.notNull) throw new UsageError(`${what}, and NOT NULL. Give it a mask rule: a function, or 'keep'.`);
  return `${what}, so it is NULL. Give it a mask rule to change that.`;
}

/** Warnings on a value of a column that stays as it is. */
function warningsOnKept(field: Field, item: Item): string[] {
  const { text, kind, path } = item;
  const column = field.place?.column;
  if (!column || column.category === 'B') return [];
  const warnings = suggestsPerson(path.at(-1) ?? column.name) ? [keptWarning(field, item)] : [];
  const rule = ruleAt(field, path);
  const escapesRule = rule && rule.action !== 'keep' && kind === 'plain' && reachesNumbers(rule, path);
  if (escapesRule && !TRUTH_VALUE.test(text)) {
    warnings.push(
      `mask "${rule.name}" cannot change the type of ${nameAt(field, path)}, which is kept. Give it 'null'.`,
    );
  }
  return warnings;
}

function surveyField(field: Field, pseudonyms: Pseudonyms, { metRules, warnings }: Findings): MaskAction[] {
  const actions = new Set<MaskAction>();
  const keptKeys = new Set<string | undefined>();

  function note(text: string, kind: FormKind, path: CellPath): string {
    const rule = ruleAt(field, path);
    const action = actionFor(field, text, kind, path);
    actions.add(action);
    if (rule) metRules.add(rule.name);
    if (action === 'name' || action === 'email') pseudonyms.style(text, action);
    if (action === 'null' && rule?.action !== 'null') warnings.add(opaqueWarning(field));
    if (path.some((key) => EMAIL_ADDRESS.test(key))) {
      warnings.add(`${field.name} has e-mail addresses as keys, and keys are kept. To hide them, give it a function.`);
    }
    if (action === 'keep' && !keptKeys.has(path.at(-1))) {
      keptKeys.add(path.at(-1));
      for (const warning of warningsOnKept(field, { text, kind, path })) warnings.add(warning);
    }
    return text;
  }

  const rewriter = { value: note, takesWhole: (path: CellPath) => takesWhole(field, path) };
  const cells = field.cells.filter((cell) => cell !== null);
  const oneTellsAll = isUntouched(field) && isKept(field.form.kind);
  for (const cell of oneTellsAll ? cells.slice(0, 1) : cells) rewriteCell(field.form, cell, rewriter);
  if (actions.size === 0 && !isUntouched(field)) actions.add(ruleAt(field, [])?.action ?? 'text');
  actions.delete('keep');
  return [...actions];
}

/** An e-mail address must fit the narrowest column that holds its original. */
function noteWidths(fields: Field[], pseudonyms: Pseudonyms): void {
  for (const { place, form, cells } of fields) {
    const maxLength = place?.column.maxLength;
    if (!maxLength) continue;
    for (const cell of cells) visitCell(form, cell, (text) => pseudonyms.fit(text, maxLength));
  }
}

function unmetRuleWarnings(fields: Field[], metRules: Set<string>): string[] {
  const pathRules = fields.flatMap(({ rules }) => rules).filter(({ path }) => path.length > 0 && path.at(-1) !== ANY);
  const unmet = pathRules.filter(({ name }) => !metRules.has(name));
  return unmet.map(({ name }) => `mask "${name}" matched no value in this slice. Check its spelling.`);
}

/** Looks at every value before any is masked, since a value has one pseudonym whichever column asks first. */
export function survey(fields: Field[], pseudonyms: Pseudonyms): Survey {
  const findings: Findings = { metRules: new Set(), warnings: new Set() };
  const actions = new Map(fields.map((field) => [field, surveyField(field, pseudonyms, findings)]));
  if ([...actions.values()].flat().includes('email')) noteWidths(fields, pseudonyms);
  const warnings = new Set([...findings.warnings, ...unmetRuleWarnings(fields, findings.metRules)]);
  return { actions, warnings: [...warnings] };
}

/** A param follows the column that it stands for, so only its masked form tells whether it was kept. */
export function keptParamWarnings(params: Field, masked: Cell): string[] {
  const itemsIn = (cell: Cell) => {
    const items: Item[] = [];
    visitCell(params.form, cell, (text, kind, path) => items.push({ text, kind, path: [...path] }));
    return items;
  };
  const identify = ({ text, path }: Item) => JSON.stringify([path, text]);
  const clear = new Set(itemsIn(params.cells[0] ?? null).map(identify));
  const kept = itemsIn(masked).filter((item) => clear.has(identify(item)) && item.text !== '');
  const personal = kept.filter(({ text, path }) => !TRUTH_VALUE.test(text) && suggestsPerson(path.at(-1) ?? ''));
  return personal.map((item) => keptWarning(params, item));
}
