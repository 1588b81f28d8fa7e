import type { Table } from '../../postgres/catalog.js';

/** A bare `*` matches any name. */
export const ANY = '\0';

/** The parts of a rule's name, such as `erp."Order".note`. Only a part with a dot or a star in it needs quotes. */
export function splitRuleName(name: string): string[] {
  const parts = name.match(/(?<=^|\.)(?:"(?:[^"]|"")*"(?=\.|$)|[^.]*)/gs) ?? [];
  return parts.map((part) =>
    part === '*' ? ANY : /^".*"$/s.test(part) ? part.slice(1, -1).replaceAll('""', '"') : part,
  );
}

export function joinRuleName(parts: readonly string[]): string {
  return parts.map((part) => (/[."]|^\*?$/.test(part) ? `"${part.replaceAll('"', '""')}"` : part)).join('.');
}

export function ruleNameOf(table: Table, column: string): string {
  return joinRuleName(table.visible ? [table.name, column] : [table.schema, table.name, column]);
}

/** A line for a suite's `mask`. */
export function ruleLine(name: string, rule: string): string {
  return `'${JSON.stringify(name).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}': '${rule}'`;
}
