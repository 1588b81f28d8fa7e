import type { ChildRule, Taking } from '../evaluate-plan.js';
import type { Addition } from './addition.js';

/** A string as TypeScript source, in the quotes that need the fewest escapes. */
export function spellText(text: string): string {
  const doubleQuoted = JSON.stringify(text).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
  if (text.includes("'") && !text.includes('"')) return doubleQuoted;
  const inner = doubleQuoted.slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'");
  return `'${inner}'`;
}

export function spellList(texts: string[]): string {
  return `[${texts.map(spellText).join(', ')}]`;
}

/** For a rule without `args`. */
export function spellChildRule({ table, by, where }: ChildRule): string {
  if (by === null && where === null) return spellText(table);
  const keys = [`table: ${spellText(table)}`];
  if (by !== null) keys.push(`by: ${spellList(by)}`);
  if (where !== null) keys.push(`where: ${spellText(where)}`);
  return `{ ${keys.join(', ')} }`;
}

/** What to add to a plan, whose takes are `takings`, and where. */
export function spellAddition(addition: Addition, takings: Taking[]): string {
  if (addition.kind === 'take') {
    const { table, where } = addition.taking;
    return `take(${[table, where ?? []].flat().map(spellText).join(', ')});`;
  }
  const entry = spellChildRule(addition.rule);
  const places = Array.from(addition.places, ([at, option]) => {
    return `${option}: [${entry}] in take(${spellText(takings[at]?.table ?? '')}, …)`;
  });
  return places.join(', and ');
}
