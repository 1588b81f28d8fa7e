import { UsageError } from '../../errors.js';
import { actionFor, type Field, isUntouched, ruleAt, takesWhole } from './fields.js';
import { isKept, type Kind } from './forms.js';
import type { Pseudonyms } from './pseudonyms.js';
import type { Action, Rule } from './read-rules.js';
import { type Path, rewriteCell, visitCell } from './rewrite-cell.js';
import { ANY, joinRuleName, ruleLine } from './rule-names.js';

export interface Survey {
  /** What happens to each field's values. Empty if it is kept. */
  actions: Map<Field, Action[]>;
  warnings: string[];
}

const PERSONAL =
  /_(dob|birth\w*|born|ssn|sin|social_security|(tele|cell)?phone|mobile|msisdn|fax|e_?mail|passport|iban|national_id|tax_id|pesel|(first|last|full|given|family|sur)_?name|address|street|zip(code)?|post(al)?_?code|lat(itude)?|lng|lon(gitude)?|salary|(card|account)_(no|number))\d*_(?!(id|count|at|type|kind)_$)/;

function suggestsPerson(name: string): boolean {
  return PERSONAL.test(
    `_${name
      .replace(/([a-z])([A-Z])/g, '$1_$2')
      .replace(/\W/g, '_')
      .toLowerCase()}_`,
  );
}

function keptWarning(name: string, kind: Kind): string {
  const line = ruleLine(name, kind === 'date' ? 'shift' : 'text');
  return `${name} is kept, and its name suggests a person.${kind === 'plain' ? '' : ` To mask it: ${line}`}`;
}

function opaqueWarning({ name, place }: Field): string {
  const what = `${name} is ${place?.column.type}, which goldstage cannot mask`;
  if (place?.column.notNull) throw new UsageError(`${what}, and NOT NULL. Give it a mask rule: a function, or 'keep'.`);
  return `${what}, so it is NULL. Give it a mask rule to change that.`;
}

function surveyField(field: Field, pseudonyms: Pseudonyms, met: Set<Rule>, warnings: Set<string>): Action[] {
  const actions = new Set<Action>();
  const keys = new Set<string>();
  const isFlag = field.place?.column.category === 'B';
  const note = (text: string, kind: Kind, path: Path) => {
    const [rule, action] = [ruleAt(field, path), actionFor(field, text, kind, path)];
    actions.add(action);
    if (rule) met.add(rule);
    if (action === 'name' || action === 'email') pseudonyms.style(text, action);
    if (action === 'null' && rule?.action !== 'null') warnings.add(opaqueWarning(field));
    if (path.some((key) => /.@.+\../.test(key)))
      warnings.add(`${field.name} has e-mail addresses as keys, and keys are kept. To hide them, give it a function.`);
    const key = path.at(-1) ?? field.place?.column.name ?? '';
    if (action === 'keep' && field.place && keys.size < keys.add(key).size && !isFlag && suggestsPerson(key))
      warnings.add(keptWarning([field.name, ...path.map((each) => joinRuleName([each]))].join('.'), kind));
    return text;
  };
  const rewriter = { value: note, takesWhole: (path: Path) => takesWhole(field, path) };
  const oneTellsAll = isUntouched(field) && isKept(field.form.kind);
  for (const cell of field.cells) {
    if (cell !== null) rewriteCell(field.form, cell, rewriter);
    if (cell !== null && oneTellsAll) break;
  }
  if (actions.size === 0 && !isUntouched(field)) actions.add(ruleAt(field, [])?.action ?? 'text');
  actions.delete('keep');
  return [...actions];
}

/** Looks at every value before any is masked, since a value has one pseudonym whichever column asks first. */
export function survey(fields: Field[], pseudonyms: Pseudonyms): Survey {
  const [met, warnings] = [new Set<Rule>(), new Set<string>()];
  const actions = new Map(fields.map((field) => [field, surveyField(field, pseudonyms, met, warnings)]));
  const anyAddress = [...actions.values()].flat().includes('email');
  for (const { place, form, cells } of anyAddress ? fields : []) {
    const maxLength = place?.column.maxLength;
    if (maxLength) for (const cell of cells) visitCell(form, cell, (text) => pseudonyms.fit(text, maxLength));
  }
  const metNames = new Set([...met].map(({ name }) => name));
  for (const { name, path } of fields.flatMap(({ rules }) => rules)) {
    if (path.length > 0 && !metNames.has(name) && path.at(-1) !== ANY)
      warnings.add(`mask "${name}" matched no value in this slice. Check its spelling.`);
  }
  return { actions, warnings: [...warnings] };
}
