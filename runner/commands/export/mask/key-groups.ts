import type { Column } from '../../../postgres/catalog.js';
import { UsageError } from '../../../system/errors.js';
import type { SourceReference } from '../source/references.js';
import { type ColumnRule, RULE_RANK, type Rules } from './read-rules.js';
import { ruleNameOf } from './rule-names.js';

/** Columns that keys tie together, which must be masked alike. */
export interface KeyGroup {
  /** Those referred to come first. */
  columns: Column[];
  rule: ColumnRule | null;
  /** The column that the rule was written for. */
  owner: Column | null;
}

/** Of two rules of equal rank, the one that hides more wins. */
export function strongest(rules: ColumnRule[]): ColumnRule | null {
  const weight = ({ rank, action }: ColumnRule) => rank + (action === 'keep' ? 0 : 0.1);
  return rules.toSorted((a, b) => weight(b) - weight(a))[0] ?? null;
}

export function ownRule(rules: Rules, column: Column): ColumnRule | null {
  return strongest((rules.byColumn.get(column) ?? []).filter(({ path }) => path.length === 0));
}

function tiedColumns(references: SourceReference[]): Set<Column[]> {
  const groups = new Map<Column, Column[]>();
  for (const { child, parent } of references) {
    for (const [at, column] of child.columns.entries()) {
      const merged = [...new Set([parent.columns[at] ?? column, column].flatMap((each) => groups.get(each) ?? [each]))];
      for (const each of merged) groups.set(each, merged);
    }
  }
  return new Set(groups.values());
}

/** Every column at an end of a key → its group. A reference may be made NULL alone; any other rule covers them all. */
export function groupByKeys(references: SourceReference[], rules: Rules): Map<Column, KeyGroup> {
  const referredTo = new Set(references.flatMap(({ parent }) => parent.columns));
  const groups = new Map<Column, KeyGroup>();
  for (const tied of tiedColumns(references)) {
    const columns = tied.toSorted((a, b) => Number(referredTo.has(b)) - Number(referredTo.has(a)));
    const shared = columns.flatMap((column) => {
      const rule = ownRule(rules, column);
      return rule && (rule.action !== 'null' || referredTo.has(column)) ? [rule] : [];
    });
    const rule = strongest(shared);
    const rival = shared.find(({ rank, action }) => rank === RULE_RANK.exact && action !== rule?.action);
    if (rival)
      throw new UsageError(`mask "${rule?.name}" and "${rival.name}" are ends of one key, so they need one rule.`);
    const owner = columns.find((column) => rule && ownRule(rules, column) === rule) ?? null;
    const group = { columns, rule, owner };
    for (const column of columns) groups.set(column, group);
  }
  for (const { child } of references) {
    const column = child.columns.find((each) => each.notNull && groups.get(each)?.rule?.action === 'null');
    if (!column) continue;
    const rule = groups.get(column)?.rule?.name;
    throw new UsageError(`mask "${rule}": ${ruleNameOf(child.home, column.name)} refers to it, and is NOT NULL.`);
  }
  return groups;
}
