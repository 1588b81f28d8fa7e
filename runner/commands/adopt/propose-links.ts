import type { Link } from '../../model/export.js';
import type { Column, Table } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { quoteNameIfNeeded } from '../../sql/plain-name.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { nameInPlan } from '../export/grow/addition.js';
import { countMatching } from '../export/grow/keys.js';
import { type ReadSlice, tablesReached } from '../export/grow/read-slice.js';
import { referencesOfLink } from '../export/source/references.js';
import type { Snapshot } from '../export/source/snapshot.js';
import { keyColumnOf, splitKeyName, tablesCalled, typeColumnOf } from './link-names.js';
import type { ProposedLink } from './suite-draft.js';

const ROWS_SAMPLED = 5000;
/** Without a key to prevent it, some rows outlive their parent. */
const LEAST_SHARE_FOUND = 0.9;
const MOST_TYPES = 30;
/** Numbers, strings, and user-defined types such as UUIDs. */
const KEY_CATEGORIES = ['N', 'S', 'U'];

/** A column, or those of its rows that `where` picks, and the tables that its name points to. */
interface Lookalike {
  table: Table;
  column: Column;
  where: string | undefined;
  parents: Table[];
}

/** Finds references that a schema lacks, among the tables that an algorithm reads. */
export class LinkFinder {
  /** Columns that look like a reference, and that the source's rows speak against. */
  readonly doubts = new Map<Column, string>();
  private readonly tried = new Set<string>();

  constructor(private readonly snapshot: Snapshot) {}

  /** Each link is proposed once. */
  async propose(slice: ReadSlice, read: Table[]): Promise<ProposedLink[]> {
    const involved = [...new Set([...read, ...tablesReached(slice)])];
    const links: ProposedLink[] = [];
    for (const table of involved) {
      // A parent that nothing reads need not come, since no key asks for it.
      const parents = read.includes(table) ? involved : read;
      for (const lookalike of await this.lookalikesIn(slice, table)) {
        const link = await this.firstBorneOut(slice, lookalike, parents);
        if (link) links.push(link);
      }
    }
    return links;
  }

  private async lookalikesIn(slice: ReadSlice, table: Table): Promise<Lookalike[]> {
    const { homes } = slice.layout;
    const inKeys = slice.references.flatMap(({ child }) => (child.where === null ? child.columns : []));
    const mayRefer = (column: Column) =>
      !inKeys.includes(column) && !column.array && KEY_CATEGORIES.includes(column.category);
    const lookalikes: Lookalike[] = [];
    for (const column of table.columns.filter(mayRefer)) {
      const typeColumn = typeColumnOf(table, column);
      const byType = typeColumn ? await this.lookalikesByType(slice, table, column, typeColumn) : [];
      const { noun } = splitKeyName(column.name);
      if (byType.length > 0) lookalikes.push(...byType);
      else if (noun !== '') {
        const keyedAlike = homes.filter(({ primaryKey }) => primaryKey?.join() === column.name);
        const itself = noun === 'parent' ? [table] : [];
        const others = [...tablesCalled(homes, noun), ...keyedAlike].filter((parent) => parent !== table);
        lookalikes.push({ table, column, where: undefined, parents: [...others, ...itself] });
      }
    }
    return lookalikes;
  }

  /** Only a type that names a table is ever written down. */
  private async lookalikesByType(slice: ReadSlice, table: Table, column: Column, type: Column): Promise<Lookalike[]> {
    const name = quoteNameIfNeeded(type.name);
    const types = await this.sample(slice, table, type, 'true');
    if (types.length > MOST_TYPES) return [];
    const lookalikes = types.sort().map((value) => {
      return {
        table,
        column,
        where: `${name} = ${quoteText(value)}`,
        parents: tablesCalled(slice.layout.homes, value),
      };
    });
    return lookalikes.filter(({ parents }) => parents.length > 0);
  }

  private async sample({ layout }: ReadSlice, table: Table, column: Column, where: string): Promise<string[]> {
    const name = quoteName(column.name);
    const rows = await this.snapshot.attempt(
      `select distinct value from (
        select ${name}::text as value from ${layout.inSource(table.id)?.id}
        where ${name} is not null and ${where} limit ${ROWS_SAMPLED}) sampled`,
      [],
    );
    return rows?.map(([value]) => value ?? '') ?? [];
  }

  /** The likeliest parent that holds the column's values, if that is one of `wanted`. */
  private async firstBorneOut(slice: ReadSlice, lookalike: Lookalike, wanted: Table[]): Promise<ProposedLink | null> {
    const { table, column, where, parents } = lookalike;
    const identity = JSON.stringify([table.id, column.name, where]);
    if (this.tried.has(identity) || !parents.some((parent) => wanted.includes(parent))) return null;
    const values = await this.sample(slice, table, column, where ?? 'true');
    const spellEnd = (end: Table, name: string) => `${nameInPlan(slice, end)}(${quoteNameIfNeeded(name)})`;

    for (const parent of values.length > 0 ? parents : []) {
      const key = keyColumnOf(parent, column);
      if (key === undefined) continue;
      const link: Link = { from: spellEnd(table, column.name), to: spellEnd(parent, key), where };
      const found = await this.countFound(slice, link, values);
      if (found < values.length * LEAST_SHARE_FOUND) {
        if (splitKeyName(column.name).ending !== null) this.noteDoubt(lookalike, parent, found, values.length);
        continue;
      }
      this.doubts.delete(column);
      if (!wanted.includes(parent)) return null;
      this.tried.add(identity);
      return {
        ...link,
        why: `No key says so, but ${found} of ${values.length} values tried are in ${shortName(parent)}.`,
      };
    }
    this.tried.add(identity);
    return null;
  }

  private async countFound({ layout }: ReadSlice, link: Link, values: string[]): Promise<number> {
    const [reference] = referencesOfLink(layout, link);
    if (!reference) return 0;
    const ends = { end: reference.parent, origin: reference.child, where: null };
    return countMatching(this.snapshot, ends, values, values.length);
  }

  private noteDoubt({ table, column }: Lookalike, parent: Table, found: number, tried: number): void {
    if (this.doubts.has(column)) return;
    const suspicion = `${shortName(table)}.${column.name} looks like a reference to ${shortName(parent)}`;
    this.doubts.set(column, `${suspicion}, but only ${found} of ${tried} values tried are there, so it has no link.`);
  }
}
