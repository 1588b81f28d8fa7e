import { UsageError } from '../../errors.js';
import type { Column, Table } from '../../postgres/catalog.js';
import { findTableByParts, shortName } from '../../postgres/find-table.js';
import { suggest } from '../../suggest.js';
import { type Layout, partitionRoot, withHeirs } from '../source/layout.js';
import type { MaskRule } from '../types.js';
import { ANY, ruleNameOf, splitRuleName } from './rule-names.js';

export type Action = Extract<MaskRule, string> | 'function';

/** A suite's `mask` as plain data. */
export type RuleList = [name: string, action: string][];

export interface Rule {
  name: string;
  action: Action;
  /** Below the column; empty for the column itself. */
  path: string[];
  /** The higher wins: `table.*` 1, `*.column` 2, `table.column` 3. */
  rank: number;
}

export interface Rules {
  byColumn: Map<Column, Rule[]>;
  params: Rule[];
}

const WORDS = ['keep', 'null', 'text', 'name', 'email', 'shift'];

const hasParts = ({ baseType, category }: Column) => ['json', 'jsonb', 'hstore'].includes(baseType) || category === 'C';
const isDated = ({ baseType }: Column) => /^(date|timestamp|ts(tz)?(multi)?range)/.test(baseType);
const keptByDefault = ({ baseType, category }: Column) => 'NBDTER'.includes(category) || baseType === 'uuid';

function suits(action: Action, column: Column): boolean {
  if (action === 'keep' || action === 'function') return true;
  if (action === 'null') return !column.notNull;
  if (column.category === 'S' || hasParts(column)) return true;
  if (action === 'shift') return isDated(column);
  return action === 'text' && !'BDTER'.includes(column.category);
}

/** `table.*` passes over the columns that its rule is not meant for. */
function sweeps(action: Action, column: Column): boolean {
  if (action === 'shift') return isDated(column);
  return suits(action, column) && !(action === 'text' && keptByDefault(column));
}

function findColumn(table: Table, name: string): Column | undefined {
  const { columns } = table;
  return (
    columns.find((each) => each.name === name) ?? columns.find((each) => each.name.toLowerCase() === name.toLowerCase())
  );
}

/** The tables that a rule's name starts with, and the parts after that. */
function tablesOf({ target }: Layout, parts: string[]): { tables: Table[]; rest: string[] } {
  if (parts[0] === ANY) return { tables: target.tables, rest: parts.slice(1) };
  const [bare, qualified] = [1, 2].map((length) => {
    const start = parts.slice(0, length);
    return findTableByParts(target, start.join('.'), [start]);
  });
  if (qualified?.kind === 'found' && parts.length > 2) return { tables: [qualified.table], rest: parts.slice(2) };
  if (bare?.kind === 'found') return { tables: [bare.table], rest: parts.slice(1) };
  const isSchema = parts.length > 2 && target.tables.some(({ schema }) => schema === parts[0]);
  const lookup = isSchema ? qualified : bare;
  throw new Error(lookup?.kind === 'missing' ? lookup.problem : 'It must read "table.column".');
}

function checkFit(rule: Rule, table: Table, column: Column): void {
  const name = ruleNameOf(table, column.name);
  if (rule.path.length > 0 && !hasParts(column)) throw new Error(`${name} is ${column.type}, which has no parts.`);
  if (rule.path.length > 0 || suits(rule.action, column)) return;
  const why = rule.action === 'null' ? 'NOT NULL' : column.type;
  throw new Error(`'${rule.action}' does not fit ${name}, which is ${why}. Choose another rule, or write a function.`);
}

function readRule(layout: Layout, name: string, action: Action, add: (column: Column, rule: Rule) => void): void {
  const parts = splitRuleName(name);
  const { tables, rest } = tablesOf(layout, parts);
  const [wanted, ...path] = rest;
  if (wanted === undefined) throw new Error(`It names no column. For all of them, write "${name}.*".`);
  const rank = wanted === ANY ? Number(parts[0] !== ANY) : parts[0] === ANY ? 2 : 3;
  const rule = { name, action, path, rank };
  const matches = tables.flatMap((table) => {
    const swept = () => table.columns.filter((column) => (path.length > 0 ? hasParts(column) : sweeps(action, column)));
    return (wanted === ANY ? swept() : [findColumn(table, wanted) ?? []].flat()).map((column) => ({ table, column }));
  });
  if (matches.length === 0 && wanted !== ANY) {
    const owner = tables[0] && parts[0] !== ANY ? `${shortName(tables[0])} has no` : 'No table has a';
    throw new Error(
      `${owner} column "${wanted}".${suggest(
        wanted,
        tables.flatMap((t) => t.columns.map((c) => c.name)),
      )}`,
    );
  }
  const homes = new Map(layout.homes.map((home) => [home.id, home]));
  for (const { table, column } of matches) {
    checkFit(rule, table, column);
    for (const { id } of withHeirs(layout.target, partitionRoot(layout.target, table))) {
      const own = homes.get(id)?.columns.find((each) => each.name === column.name);
      if (own) add(own, id === table.id || table.partitionOf ? rule : { ...rule, rank: rank - 0.5 });
    }
  }
}

/** Refuses every rule that names nothing or cannot work, since it would leave a column in the clear. */
export function readRules(layout: Layout, list: RuleList): Rules {
  const rules: Rules = { byColumn: new Map(), params: [] };
  const add = (column: Column, rule: Rule) => rules.byColumn.set(column, [...(rules.byColumn.get(column) ?? []), rule]);
  const paramsTable = layout.target.tables.find(({ name }) => name === 'params');
  const mistakes = list.flatMap(([name, written]) => {
    if (written !== 'function' && !WORDS.includes(written))
      return `mask "${name}": "${written}" is not a rule.${suggest(written, WORDS)}`;
    const action = written as Action;
    const [first, ...path] = splitRuleName(name);
    if (
      first === 'params' &&
      path[0] !== undefined &&
      !(paramsTable && (path[0] === ANY || findColumn(paramsTable, path[0])))
    ) {
      rules.params.push({ name, action, path, rank: 3 });
      return [];
    }
    try {
      readRule(layout, name, action, add);
      return [];
    } catch (error) {
      return `mask "${name}": ${(error as Error).message}`;
    }
  });
  if (mistakes.length > 0) throw new UsageError(mistakes.join('\n'));
  return rules;
}
