import { UsageError } from '../../errors.js';
import type { Column, ForeignKey, Table } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { suggest } from '../../suggest.js';
import type { Link, Links } from '../types.js';
import type { Layout, Relation } from './layout.js';

/** One side of a reference. It holds for the rows of `home` that `where` picks. */
export interface End extends Relation {
  columns: Column[];
}

/** A foreign key or a link, between two places in the source. */
export interface Reference {
  child: End;
  parent: End;
  /** The suite's own constraint, if loading will meet one. */
  key: ForeignKey | null;
  /** Such as `orders(customer_id)`. */
  label: string;
}

function endOf(relation: Relation, names: string[], where?: string): End[] {
  const columns = names.flatMap((name) => relation.home.columns.filter((column) => column.name === name));
  const conditions = [relation.where, where && `(${where}\n)`].filter(Boolean);
  return columns.length === names.length ? [{ ...relation, columns, where: conditions.join(' and ') || null }] : [];
}

function between(children: End[], parents: End[], keyOf: (child: End) => ForeignKey | null): Reference[] {
  return children.flatMap((child) => {
    const label = `${shortName(child.home)}(${child.columns.map(({ name }) => name).join(', ')})`;
    return parents.map((parent) => ({ child, parent, key: keyOf(child), label }));
  });
}

/** Tables that inherit a key's columns do not inherit the key, but their rows need their parents no less. */
function ofKey(layout: Layout, key: ForeignKey, find: (id: string) => Table | undefined, enforced: boolean) {
  const [child, parent] = [find(key.table), find(key.parent)];
  const parentRows = parent && layout.own(parent);
  if (!child || !parentRows) return [];
  const children = layout.family(child).flatMap((relation) => endOf(relation, key.columns));
  const home = layout.own(child)?.home;
  return between(children, endOf(parentRows, key.parentColumns), (end) => (enforced && end.home === home ? key : null));
}

function parseEnd(layout: Layout, written: string, where?: string): End[] {
  const place = `links: "${written}"`;
  const [, name, list] =
    /^(.+?)\s*\((.+)\)\s*$/s.exec(written) ?? /^(.+)\.("(?:[^"]|"")+"|[^."]+)$/s.exec(written) ?? [];
  if (!name || !list) throw new UsageError(`${place} must read "table.column" or "table(column, …)".`);
  const table = layout.named(name.trim(), place);
  const known = layout.own(table)?.home.columns.map((column) => column.name) ?? [];
  const names = (list.match(/\s*"(?:[^"]|"")+"|[^,]+/g) ?? []).map((part) => {
    const column = part
      .trim()
      .replace(/^"(.*)"$/s, '$1')
      .replaceAll('""', '"');
    const match = known.find((each) => each === column) ?? known.find((each) => each === column.toLowerCase());
    if (match) return match;
    throw new UsageError(`${place}: ${shortName(table)} has no column "${column}".${suggest(column, known)}`);
  });
  return layout.family(table).flatMap((relation) => endOf(relation, names, where));
}

function ofLink(layout: Layout, { from, to, where }: Link): Reference[] {
  const references = between(parseEnd(layout, from, where), parseEnd(layout, to), () => null);
  const shape = ({ columns }: End) => columns.map(({ array }) => array).join();
  if (references.every(({ child, parent }) => shape(child) === shape(parent))) return references;
  throw new UsageError(`links: "${from}" and "${to}" must have as many columns, and an array cannot refer to rows.`);
}

/** The keys of the suite's schema, the keys of the source, and the suite's links; each once. */
export function findReferences(layout: Layout, links: Links): Reference[] {
  const sourceTables = new Map(layout.source.tables.map((table) => [table.id, table]));
  const list: readonly Link[] = Array.isArray(links)
    ? links
    : Object.entries(links).map(([from, to]) => ({ from, to }));
  const all = [
    ...layout.target.foreignKeys.flatMap((key) => ofKey(layout, key, layout.inSource, true)),
    ...layout.source.foreignKeys.flatMap((key) => ofKey(layout, key, (id) => sourceTables.get(id), false)),
    ...list.flatMap((link) => ofLink(layout, link)),
  ];
  const seen = new Set<string>();
  return all.filter(({ child, parent }) => {
    const identity = JSON.stringify([child, parent].map((end) => [end.sql, end.where, end.columns.map((c) => c.name)]));
    return !seen.has(identity) && seen.add(identity);
  });
}
