import type { Table } from '../../../postgres/catalog.js';
import { quoteName } from '../../../sql/quote.js';

/** A bare `*` matches any name. */
export const ANY = '\0';

const PART = /(?<=^|\.)(?:"(?:[^"]|"")*"(?=\.|$)|[^.]*)/gs;
const QUOTED_PART = /^".*"$/s;
const NEEDS_QUOTES = /[."]|^\*?$/;

function readPart(part: string): string {
  if (part === '*') return ANY;
  return QUOTED_PART.test(part) ? part.slice(1, -1).replaceAll('""', '"') : part;
}

/** The parts of a rule's name, such as `erp."Order".note`. Only a part with a dot or a star in it needs quotes. */
export function splitRuleName(name: string): string[] {
  const parts = name.match(PART) ?? [];
  return parts.map(readPart);
}

export function joinRuleName(parts: readonly string[]): string {
  return parts.map((part) => (NEEDS_QUOTES.test(part) ? quoteName(part) : part)).join('.');
}

export function ruleNameOf(table: Table, column: string): string {
  return joinRuleName(table.visible ? [table.name, column] : [table.schema, table.name, column]);
}

/** A line for a suite's `mask`. */
export function ruleLine(name: string, rule: string): string {
  const inDoubleQuotes = JSON.stringify(name).slice(1, -1);
  const inSingleQuotes = inDoubleQuotes.replaceAll('\\"', '"').replaceAll("'", "\\'");
  return `'${inSingleQuotes}': '${rule}'`;
}
