import type { MaskRule } from '../../../model/export.js';
import type { Column, Table } from '../../../postgres/catalog.js';
import { findTableByParts, shortName } from '../../../postgres/find-table.js';
import { messageOf, UsageError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import { suggest } from '../../../system/suggest.js';
import { partitionRoot, type SourceLayout, withHeirs } from '../source/layout.js';
import { hasParts, suitsColumn, sweepsColumn } from './rule-fit.js';
import { ANY, ruleNameOf, splitRuleName } from './rule-names.js';

export type MaskAction = Extract<MaskRule, string> | 'function';

/** A suite's `mask` as plain data. */
export type RuleList = [name: string, action: string][];

export interface ColumnRule {
  name: string;
  action: MaskAction;
  /** Below the column; empty for the column itself. */
  path: string[];
  /** The higher wins. See `RULE_RANK`. */
  rank: number;
}

export interface Rules {
  byColumn: Map<Column, ColumnRule[]>;
  params: ColumnRule[];
}

/** For `*.*`, `table.*`, `*.column` and `table.column`. */
export const RULE_RANK = { everything: 0, wholeTable: 1, anyTable: 2, exact: 3 };
/** A rule that a table inherits yields to a like one of its own. */
const INHERITED_DISCOUNT = 0.5;

/** Whether a rule names its column or a path. `table.*` does not, and passes over what it is not meant for. */
export function isExplicit(rule: ColumnRule | null): boolean {
  return rule !== null && (rule.rank > RULE_RANK.wholeTable || rule.path.length > 0);
}

const WORDS = ['keep', 'null', 'text', 'name', 'email', 'shift'];

interface TableColumn {
  table: Table;
  column: Column;
}

function isAction(written: string): written is MaskAction {
  return written === 'function' || WORDS.includes(written);
}

function findColumn({ columns }: Table, name: string): Column | undefined {
  const exact = columns.find((each) => each.name === name);
  return exact ?? columns.find((each) => each.name.toLowerCase() === name.toLowerCase());
}

/** The tables that a rule's name starts with, and the parts after that. */
function tablesOf({ target }: SourceLayout, parts: string[]): { tables: Table[]; rest: string[] } {
  if (parts[0] === ANY) return { tables: target.tables, rest: parts.slice(1) };
  const lookUp = (name: string[]) => findTableByParts(target, name.join('.'), [name]);
  const bare = lookUp(parts.slice(0, 1));
  const qualified = lookUp(parts.slice(0, 2));
  const mayBeQualified = parts.length > 2;
  if (mayBeQualified && qualified.kind === 'found') return { tables: [qualified.table], rest: parts.slice(2) };
  if (bare.kind === 'found') return { tables: [bare.table], rest: parts.slice(1) };
  const startsWithSchema = mayBeQualified && target.tables.some(({ schema }) => schema === parts[0]);
  const meant = startsWithSchema ? qualified : bare;
  throw new Error(meant.kind === 'missing' ? meant.problem : 'It must read "table.column".');
}

function checkFit({ action, path }: ColumnRule, { table, column }: TableColumn): void {
  const name = ruleNameOf(table, column.name);
  if (path.length > 0) {
    if (hasParts(column)) return;
    throw new Error(`${name} is ${column.type}, which has no parts.`);
  }
  if (suitsColumn(action, column)) return;
  const why = action === 'null' ? 'NOT NULL' : column.type;
  throw new Error(`'${action}' does not fit ${name}, which is ${why}. Choose another rule, or write a function.`);
}

function rankOf(isOfAnyTable: boolean, isOfAnyColumn: boolean): number {
  if (isOfAnyColumn) return isOfAnyTable ? RULE_RANK.everything : RULE_RANK.wholeTable;
  return isOfAnyTable ? RULE_RANK.anyTable : RULE_RANK.exact;
}

function columnsOf(table: Table, wanted: string, { action, path }: ColumnRule): Column[] {
  if (wanted !== ANY) {
    const column = findColumn(table, wanted);
    return column ? [column] : [];
  }
  if (path.length > 0) return table.columns.filter(hasParts);
  return table.columns.filter((column) => sweepsColumn(action, column));
}

function noSuchColumn(wanted: string, tables: Table[], isOfAnyTable: boolean): Error {
  const [table] = tables;
  const lack = table && !isOfAnyTable ? `${shortName(table)} has no` : 'No table has a';
  const known = tables.flatMap(({ columns }) => columns.map(({ name }) => name));
  return new Error(`${lack} column "${wanted}".${suggest(wanted, known)}`);
}

function addColumnRule(rules: Rules, layout: SourceLayout, name: string, action: MaskAction): void {
  const parts = splitRuleName(name);
  const { tables, rest } = tablesOf(layout, parts);
  const [wanted, ...path] = rest;
  if (wanted === undefined) throw new Error(`It names no column. For all of them, write "${name}.*".`);
  const isOfAnyTable = parts[0] === ANY;
  const rule = { name, action, path, rank: rankOf(isOfAnyTable, wanted === ANY) };
  const matches = tables.flatMap((table) => columnsOf(table, wanted, rule).map((column) => ({ table, column })));
  if (matches.length === 0 && wanted !== ANY) throw noSuchColumn(wanted, tables, isOfAnyTable);

  const homes = new Map(layout.homes.map((home) => [home.id, home]));
  const inherited = { ...rule, rank: rule.rank - INHERITED_DISCOUNT };
  for (const match of matches) {
    checkFit(rule, match);
    const { table, column } = match;
    for (const { id } of withHeirs(layout.target, partitionRoot(layout.target, table))) {
      const own = homes.get(id)?.columns.find((each) => each.name === column.name);
      if (!own) continue;
      const isHeir = id !== table.id && !table.partitionOf;
      remember(rules.byColumn, own, () => []).push(isHeir ? inherited : rule);
    }
  }
}

/** `params.x` is a param, unless a table of that name has such a column. */
function namesParam({ target }: SourceLayout, [first, second]: string[]): boolean {
  if (first !== 'params' || second === undefined) return false;
  const table = target.tables.find(({ name }) => name === 'params');
  if (!table) return true;
  return second !== ANY && !findColumn(table, second);
}

function addRule(rules: Rules, layout: SourceLayout, name: string, action: string): void {
  if (!isAction(action)) throw new Error(`"${action}" is not a rule.${suggest(action, WORDS)}`);
  const parts = splitRuleName(name);
  if (namesParam(layout, parts)) rules.params.push({ name, action, path: parts.slice(1), rank: RULE_RANK.exact });
  else addColumnRule(rules, layout, name, action);
}

/** Refuses every rule that names nothing or cannot work, since it would leave a column in the clear. */
export function readRules(layout: SourceLayout, list: RuleList): Rules {
  const rules: Rules = { byColumn: new Map(), params: [] };
  const mistakes: string[] = [];
  for (const [name, action] of list) {
    try {
      addRule(rules, layout, name, action);
    } catch (error) {
      mistakes.push(`mask "${name}": ${messageOf(error)}`);
    }
  }
  if (mistakes.length > 0) throw new UsageError(mistakes.join('\n'));
  return rules;
}
