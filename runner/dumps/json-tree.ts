import type { Node } from 'jsonc-parser';

export type { Node as JsonNode };

/** A field of an object, or an item of an array. */
export interface JsonMember {
  key: string | number;
  /** With its key. */
  whole: Node;
  value: Node;
}

const STARTS_CONTAINER = /^\s*[[{]/;
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|Infinity|NaN/g;

/** Our dumps spell numbers that JSON lacks. Digits of the same length leave every offset as it is. */
function withFiniteNumbers(text: string): string {
  return text.replace(STRING_OR_NON_FINITE, (found) => (found.startsWith('"') ? found : '1'.repeat(found.length)));
}

/** The places of the values in a JSON object or array. Null for any other text. */
export function parseJsonTree(text: string): Node | null {
  if (!STARTS_CONTAINER.test(text)) return null;
  const { parseTree } = require('jsonc-parser') as typeof import('jsonc-parser');
  const errors: import('jsonc-parser').ParseError[] = [];
  const tree = parseTree(withFiniteNumbers(text), errors, { disallowComments: true });
  if (!tree || errors.length > 0) return null;
  return tree;
}

export function membersOf({ children = [] }: Node): JsonMember[] {
  return children.map((whole, index) => {
    if (whole.type !== 'property') return { key: index, whole, value: whole };
    const [name, value] = whole.children as [Node, Node];
    return { key: name.value as string, whole, value };
  });
}

function pathBelow(node: Node, name: string, above: string[]): string[] | null {
  for (const { key, value } of membersOf(node)) {
    const path = typeof key === 'string' ? [...above, key] : above;
    const found = key === name ? path : pathBelow(value, name, path);
    if (found) return found;
  }
  return null;
}

/** The keys that lead to the first field of this name in a JSON text, or null. */
export function findField(text: string, name: string): string[] | null {
  if (!text.includes(JSON.stringify(name))) return null;
  const tree = parseJsonTree(text);
  return tree && pathBelow(tree, name, []);
}
