import { intoField, isFieldPath, parseFieldPath } from '../dumps/field-path.js';
import { findField, parseJsonTree } from '../dumps/json-tree.js';
import type { CompareOptions } from '../model/definition.js';
import type { Dump } from '../model/dump.js';
import type { Suite } from '../model/suite.js';
import { suggest } from '../system/suggest.js';
import { EVERY_DUMP, optionsFor, ownOptions } from './compare-options.js';

/** A stage or a result, with a dump for each time that it was dumped. */
export interface NamedDumps {
  name: string;
  parts: readonly Dump[];
}

/** A column or a path that an option names. */
interface Mention {
  option: 'key' | 'omit' | 'relabel' | 'tolerance';
  name: string;
}

function mentionsIn({ key = [], omit = [], relabel = [], tolerance = {} }: CompareOptions): Mention[] {
  const of = (option: Mention['option'], names: readonly string[]) => names.map((name) => ({ option, name }));
  return [
    ...of('key', key),
    ...of('omit', omit),
    ...of('relabel', relabel),
    ...of('tolerance', Object.keys(tolerance)),
  ];
}

const takesPaths = ({ option }: Mention) => option === 'omit' || option === 'relabel';

function columnsOf(parts: readonly Dump[]): Set<string> {
  return new Set(parts.flatMap((part) => (part.kind === 'table' ? part.columns : [])));
}

/** An array with no rows has no columns to show, and is dumped as text. */
function isEmptyArray(dump: Dump): boolean {
  return dump.kind === 'text' && dump.text === '[]';
}

function pathToField(dump: Dump, name: string): string | null {
  if (dump.kind === 'text') {
    const keys = findField(dump.text, name);
    if (!keys) return null;
    return keys.length === 1 ? `$.${name}` : keys.join('.');
  }
  for (const row of dump.rows) {
    for (const [column, cell] of row.entries()) {
      const keys = cell === null ? null : findField(cell, name);
      if (keys) return [dump.columns[column], ...keys].join('.');
    }
  }
  return null;
}

/** A bare name does not reach into JSON, since files that were blessed with it must stay as they are. */
function warnOfNestedField(owner: string, mention: Mention, parts: readonly Dump[]): string | null {
  const { option, name } = mention;
  if (!takesPaths(mention) || isFieldPath(name)) return null;
  for (const part of parts) {
    const path = pathToField(part, name);
    if (path === null) continue;
    const cure = `Give its path, '${path}', or '**.${name}' for any depth.`;
    return `compare.${owner}.${option} names "${name}", which is only a field inside JSON, and has no effect. ${cure}`;
  }
  return null;
}

function pathHasWayIn(mention: Mention, dump: Dump): boolean {
  if (!takesPaths(mention) || !isFieldPath(mention.name)) return false;
  if (dump.kind === 'text') return parseJsonTree(dump.text) !== null;
  const path = parseFieldPath(mention.name);
  return dump.columns.some((column) => intoField([path], column).length > 0);
}

function warnOfMention(mention: Mention, { name, parts }: NamedDumps): string | null {
  const columns = columnsOf(parts);
  if (columns.has(mention.name) || parts.some((part) => pathHasWayIn(mention, part))) return null;
  const nested = warnOfNestedField(name, mention, parts);
  if (nested !== null) return nested;

  const place = `compare.${name}.${mention.option}`;
  if (columns.size === 0)
    return `${place} has no effect on text or JSON. Dump an array of plain objects, or use scrub.`;
  return `${place} names "${mention.name}", which is not a column.${suggest(mention.name, columns)}`;
}

function warnOfOwnOptions(compare: Suite['compare'], dumps: NamedDumps): (string | null)[] {
  if (dumps.name === EVERY_DUMP || dumps.parts.every(isEmptyArray)) return [];
  return mentionsIn(ownOptions(compare, dumps.name)).map((mention) => warnOfMention(mention, dumps));
}

/** These need not fit every dump, so a name is doubted only if it fits none. */
function warnOfSharedOptions(compare: Suite['compare'], everyDump: readonly NamedDumps[]): (string | null)[] {
  const shared = ownOptions(compare, EVERY_DUMP);
  return mentionsIn(shared).map((mention) => {
    const { option, name } = mention;
    const governed = everyDump.filter((dumps) => optionsFor(compare, dumps.name)[option] === shared[option]);
    const parts = governed.flatMap((dumps) => dumps.parts);
    if (columnsOf(parts).has(name)) return null;
    return warnOfNestedField(`'${EVERY_DUMP}'`, mention, parts);
  });
}

/** Warnings of `compare` options that name something which they cannot reach. */
export function warnOfIdleOptions(compare: Suite['compare'], everyDump: readonly NamedDumps[]): string[] {
  const ofOwn = everyDump.flatMap((dumps) => warnOfOwnOptions(compare, dumps));
  const warnings = [...ofOwn, ...warnOfSharedOptions(compare, everyDump)];
  return [...new Set(warnings.filter((warning) => warning !== null))];
}
