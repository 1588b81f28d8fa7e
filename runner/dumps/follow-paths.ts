import { type FieldPath, hasArrived, intoField, intoItem } from './field-path.js';
import type { Pieces } from './hidden-text.js';
import { type JsonMember, type JsonNode, membersOf, parseJsonTree } from './json-tree.js';

/** The paths of `omit` and `relabel` at one place in a value. */
export interface FieldRules {
  omit: readonly FieldPath[];
  relabel: readonly FieldPath[];
  /** Of the nearest field or column, after which a label is called. */
  name: string;
}

const ARRIVED: FieldPath = [];

const endOf = (node: JsonNode) => node.offset + node.length;

export function rulesInField({ omit, relabel }: FieldRules, key: string): FieldRules {
  return { omit: intoField(omit, key), relabel: intoField(relabel, key), name: key };
}

function rulesInMember(rules: FieldRules, { key }: JsonMember): FieldRules {
  if (typeof key === 'string') return rulesInField(rules, key);
  // A list of ids gets a label for each.
  const relabel = hasArrived(rules.relabel) ? [ARRIVED] : intoItem(rules.relabel, key);
  return { ...rules, omit: intoItem(rules.omit, key), relabel };
}

export function reachesNothing({ omit, relabel }: FieldRules): boolean {
  return omit.length === 0 && relabel.length === 0;
}

/** The text keeps its own layout, so that a path changes nothing but what it names. */
function rewriteMembers(text: string, node: JsonNode, rules: FieldRules): Pieces {
  const members = membersOf(node);
  const [first, second] = members;
  const last = members.at(-1);
  if (!first || !last) return [text.slice(node.offset, endOf(node))];

  const kept = members.filter((member) => !hasArrived(rulesInMember(rules, member).omit));
  if (kept.length === 0) return [node.type === 'array' ? '[]' : '{}'];

  const separator = second ? text.slice(endOf(first.whole), second.whole.offset) : '';
  const inside = kept.flatMap((member, index) => [
    index === 0 ? '' : separator,
    text.slice(member.whole.offset, member.value.offset),
    ...rewrite(text, member.value, rulesInMember(rules, member)),
  ]);
  const opening = text.slice(node.offset, first.whole.offset);
  const closing = text.slice(endOf(last.whole), endOf(node));
  return [opening, ...inside, closing];
}

function rewrite(text: string, node: JsonNode, rules: FieldRules): Pieces {
  const spelling = text.slice(node.offset, endOf(node));
  if (reachesNothing(rules) || node.type === 'null') return [spelling];
  if (!hasArrived(rules.relabel) || node.type === 'array') return rewriteMembers(text, node, rules);
  const value: string = node.type === 'string' ? node.value : spelling;
  return ['"', { value, name: rules.name }, '"'];
}

/** Leaves out and hides the fields of a JSON text that the rules name. Any other text stays as it is. */
export function followPaths(text: string, rules: FieldRules): Pieces {
  const tree = reachesNothing(rules) ? null : parseJsonTree(text);
  if (!tree) return [text];
  return [text.slice(0, tree.offset), ...rewrite(text, tree, rules), text.slice(endOf(tree))];
}
