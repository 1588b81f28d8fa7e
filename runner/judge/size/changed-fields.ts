import type { LineChange, TextDiff } from '../../model/report.js';

export interface ChangedField {
  name: string;
  before: string;
  after: string;
}

/** A line of indented JSON. The value is taken without its quotes, since decimals are often strings. */
const FIELD = /^\s+"(?<name>[^"]+)": "?(?<value>.*?)"?,?$/;

function changedField(removed: LineChange, added: LineChange | undefined): ChangedField[] {
  const old = FIELD.exec(removed.text)?.groups;
  const fresh = FIELD.exec(added?.text ?? '')?.groups;
  if (!old || !fresh || old.name !== fresh.name || old.value === fresh.value) return [];
  return [{ name: old.name ?? '', before: old.value ?? '', after: fresh.value ?? '' }];
}

/** The fields of a JSON dump that hold another value. None if the diff was cut short, which could hide the odd one. */
export function changedFields(diff: TextDiff): ChangedField[] {
  const removed = diff.lines.filter(({ sign }) => sign === '-');
  const added = diff.lines.filter(({ sign }) => sign === '+');
  if (removed.length < diff.removed) return [];
  return removed.flatMap((old) =>
    changedField(
      old,
      added.find(({ line }) => line === old.line),
    ),
  );
}
