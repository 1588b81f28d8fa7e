import { isOneOf, isParenthesised, type SyntaxNode } from './syntax-tree.js';

/** What stands between two keywords of clauses, or two commas: as a rule, one expression. */
export interface Phrase {
  /** The keyword of its clause, such as `where`, or `order` for ORDER BY. */
  clause: string;
  /** The keywords or commas on either side. */
  before: SyntaxNode | undefined;
  after: SyntaxNode | undefined;
  nodes: SyntaxNode[];
}

const ALWAYS_CLAUSES = new Set([
  ...['select', 'where', 'having', 'order', 'limit', 'offset', 'fetch', 'for', 'window', 'into', 'returning'],
  ...['join', 'inner', 'full', 'cross', 'natural', 'on', 'using', 'union', 'intersect', 'except'],
  ...['when', 'then', 'else', 'as', 'values', 'do'],
]);
/** They end a phrase, and its clause goes on. */
const WITHIN_CLAUSE = [',', ';', 'by', 'asc', 'desc', 'nulls', 'distinct'];

function startsFrame(nodes: SyntaxNode[], at: number): boolean {
  const next = nodes[at + 1];
  if (isOneOf(next, 'between', 'unbounded', 'current')) return true;
  return nodes.slice(at + 2).some((node) => isOneOf(node, 'preceding'));
}

function followsIs(nodes: SyntaxNode[], at: number): boolean {
  return isOneOf(nodes[at - 1], 'is') || (isOneOf(nodes[at - 1], 'not') && isOneOf(nodes[at - 2], 'is'));
}

/** Several of these words are also names, functions or parts of operators. */
export function endsPhrase(nodes: SyntaxNode[], at: number): boolean {
  const node = nodes[at];
  if (isOneOf(node, ',', ';')) return true;
  if (node?.kind !== 'word') return false;
  const previous = nodes[at - 1];
  const next = nodes[at + 1];
  switch (node.text) {
    case 'asc':
    case 'desc':
      return true;
    case 'distinct':
      return !followsIs(nodes, at);
    case 'from':
      return !isOneOf(previous, 'distinct');
    case 'left':
    case 'right':
      return !isParenthesised(next);
    case 'group':
    case 'partition':
      return isOneOf(next, 'by');
    case 'by':
      return isOneOf(previous, 'group', 'order', 'partition');
    case 'nulls':
      return isOneOf(next, 'first', 'last');
    case 'with':
      return !isOneOf(next, 'time');
    case 'set':
      return nodes.slice(0, at).some((earlier) => isOneOf(earlier, 'update'));
    case 'rows':
    case 'range':
    case 'groups':
      return !isOneOf(previous, 'by', ',', 'where', 'and', 'or') && startsFrame(nodes, at);
    default:
      return ALWAYS_CLAUSES.has(node.text);
  }
}

/** Cuts one level of a tree. `clause` is that of whatever precedes its first keyword. */
export function phrasesOf(nodes: SyntaxNode[], clause: string): Phrase[] {
  let current: Phrase = { clause, before: undefined, after: undefined, nodes: [] };
  const phrases = [current];
  for (const [at, node] of nodes.entries()) {
    if (!endsPhrase(nodes, at)) {
      current.nodes.push(node);
      continue;
    }
    current.after = node;
    const isDistinctOn = isOneOf(node, 'on') && isOneOf(nodes[at - 1], 'distinct');
    const goesOn = isDistinctOn || WITHIN_CLAUSE.includes(node.text);
    current = { clause: goesOn ? current.clause : node.text, before: node, after: undefined, nodes: [] };
    phrases.push(current);
  }
  return phrases.filter((phrase) => phrase.nodes.length > 0);
}
