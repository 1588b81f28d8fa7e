import type { Column, Table } from '../../postgres/catalog.js';

/** The words that end the name of a column which holds another table's key. */
const KEY_WORDS = ['id', 'uuid', 'code', 'no', 'nr', 'number', 'key', 'ref'];
const IRREGULAR_PLURALS = new Map([
  ['person', 'people'],
  ['child', 'children'],
]);

/** `billingAddress_ID` → billing, address, id */
function wordsInName(name: string): string[] {
  const spaced = name.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})/gu, ' ');
  return spaced.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

function formsOf(noun: string): string[] {
  return [noun, `${noun}s`, `${noun}es`, noun.replace(/y$/, 'ies'), IRREGULAR_PLURALS.get(noun) ?? noun];
}

/** A list, and then each that is left as its first words go. */
function endingsOf(words: string[]): string[] {
  return words.map((_, at) => words.slice(at).join(''));
}

/** The tables that a noun may mean, the likeliest first: `billing_address` may be `addresses`, and `user` `auth_user`. */
export function tablesCalled(tables: Table[], noun: string): Table[] {
  const nouns = endingsOf(wordsInName(noun));
  const wholly = (each: string) => tables.filter(({ name }) => formsOf(each).includes(wordsInName(name).join('')));
  const endsInNoun = ({ name }: Table) =>
    endingsOf(wordsInName(name)).some((end) => formsOf(nouns[0] ?? '').includes(end));
  return [...new Set([...nouns.flatMap(wholly), ...tables.filter(endsInNoun)])];
}

/** `customer_id` → `customer` and `id`. A name without such an ending is all noun. */
export function splitKeyName(name: string): { noun: string; ending: string | null } {
  const words = wordsInName(name);
  const last = words.at(-1) ?? '';
  if (!KEY_WORDS.includes(last)) return { noun: words.join('_'), ending: null };
  return { noun: words.slice(0, -1).join('_'), ending: last };
}

/** The column that says which table `payable_id` refers to: `payable_type`. */
export function typeColumnOf(table: Table, column: Column): Column | undefined {
  const { noun, ending } = splitKeyName(column.name);
  if (ending === null) return undefined;
  return table.columns.find(({ name }) => wordsInName(name).join('_') === `${noun}_type`);
}

/** The unique column of `parent` that `column` would refer to: one named alike, else the primary key. */
export function keyColumnOf(parent: Table, column: Column): string | undefined {
  const unique = parent.uniqueKeys.filter((key) => key.length === 1).flat();
  const { ending } = splitKeyName(column.name);
  const namedAlike = unique.find((name) => name === column.name || name.toLowerCase() === ending);
  return namedAlike ?? (parent.primaryKey?.length === 1 ? parent.primaryKey[0] : undefined);
}
