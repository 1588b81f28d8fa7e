import type { Link, Links } from '../../../model/export.js';
import type { Column, ForeignKey, Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { UsageError } from '../../../system/errors.js';
import { suggest } from '../../../system/suggest.js';
import type { Relation, SourceLayout } from './layout.js';

/** One side of a reference. It holds for the rows of `home` that `where` picks. */
export interface End extends Relation {
  columns: Column[];
  /** Set where the last column is a temporal key's period: rows then match if their periods overlap. */
  temporal?: boolean;
}

/** A foreign key or a link, between two places in the source. */
export interface SourceReference {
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

function between(children: End[], parents: End[], keyOf: (child: End) => ForeignKey | null): SourceReference[] {
  return children.flatMap((child) => {
    const label = `${shortName(child.home)}(${child.columns.map(({ name }) => name).join(', ')})`;
    return parents.map((parent) => ({ child, parent, key: keyOf(child), label }));
  });
}

/** Tables that inherit a key's columns do not inherit the key, but their rows need their parents no less. */
function ofKey(layout: SourceLayout, key: ForeignKey, find: (id: string) => Table | undefined, enforced: boolean) {
  const [child, parent] = [find(key.table), find(key.parent)];
  const parentRows = parent && layout.own(parent);
  if (!child || !parentRows) return [];
  const endIn = (relation: Relation, names: string[]) =>
    endOf(relation, names).map((end) => ({ ...end, temporal: key.temporal }));
  const children = layout.family(child).flatMap((relation) => endIn(relation, key.columns));
  const home = layout.own(child)?.home;
  return between(children, endIn(parentRows, key.parentColumns), (end) => (enforced && end.home === home ? key : null));
}

function parseEnd(layout: SourceLayout, written: string, where?: string): End[] {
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

export function referencesOfLink(layout: SourceLayout, { from, to, where }: Link): SourceReference[] {
  const references = between(parseEnd(layout, from, where), parseEnd(layout, to), () => null);
  const shape = ({ columns }: End) => columns.map(({ array }) => array).join();
  if (references.every(({ child, parent }) => shape(child) === shape(parent))) return references;
  throw new UsageError(`links: "${from}" and "${to}" must have as many columns, and an array cannot refer to rows.`);
}

/** The keys of the suite's schema, the keys of the source, and the suite's links; each once. */
export function findReferences(layout: SourceLayout, links: Links): SourceReference[] {
  const sourceTables = new Map(layout.source.tables.map((table) => [table.id, table]));
  const list: readonly Link[] = Array.isArray(links)
    ? links
    : Object.entries(links).map(([from, to]) => ({ from, to }));
  const all = [
    ...layout.target.foreignKeys.flatMap((key) => ofKey(layout, key, layout.inSource, true)),
    ...layout.source.foreignKeys.flatMap((key) => ofKey(layout, key, (id) => sourceTables.get(id), false)),
    ...list.flatMap((link) => referencesOfLink(layout, link)),
  ];
  const seen = new Set<string>();
  return all.filter(({ child, parent }) => {
    const identity = JSON.stringify([child, parent].map((end) => [end.sql, end.where, end.columns.map((c) => c.name)]));
    return !seen.has(identity) && seen.add(identity);
  });
}
