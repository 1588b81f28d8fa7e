import { type Change, changeOf } from './change.js';
import { endsPhrase, type Phrase } from './phrases.js';
import { isOneOf, type SyntaxNode, spanOf } from './syntax-tree.js';

const JOIN_WORDS = ['inner', 'left', 'right', 'full', 'outer', 'cross'];

function joinChanges(nodes: SyntaxNode[], at: number): Change[] {
  let first = at;
  while (isOneOf(nodes[first - 1], ...JOIN_WORDS)) first--;
  const words = nodes.slice(first, at + 1);
  if (isOneOf(words[0], 'cross')) return [];
  const isInner = isOneOf(words[0], 'inner', 'join');
  return [changeOf('Join', spanOf(words), isInner ? 'left join' : 'join')];
}

function unionChange(union: SyntaxNode, next: SyntaxNode | undefined): Change {
  if (!next || !isOneOf(next, 'all', 'distinct')) return changeOf('Union', union, 'union all');
  return changeOf('Union', spanOf([union, next]), next.text === 'all' ? 'union' : 'union all');
}

function distinctChanges(nodes: SyntaxNode[], at: number): Change[] {
  const isOfRows = at === 0 || isOneOf(nodes[at - 1], 'select');
  if (!isOfRows || !endsPhrase(nodes, at)) return [];
  const length = isOneOf(nodes[at + 1], 'on') ? 3 : 1;
  return [changeOf('DroppedDistinct', spanOf(nodes.slice(at, at + length)))];
}

/** Joins, unions and DISTINCT, in one level of a tree. */
export function clauseChanges(nodes: SyntaxNode[]): Change[] {
  return nodes.flatMap((node, at) => {
    if (isOneOf(node, 'join')) return joinChanges(nodes, at);
    if (isOneOf(node, 'union')) return [unionChange(node, nodes[at + 1])];
    if (isOneOf(node, 'distinct')) return distinctChanges(nodes, at);
    return [];
  });
}

/** One key of an ORDER BY, the other way round. */
export function sortChanges({ clause, before, after, nodes }: Phrase): Change[] {
  const isKey = clause === 'order' && isOneOf(before, 'by', ',');
  if (!isKey || isOneOf(after, 'using')) return [];
  if (after && isOneOf(after, 'asc', 'desc')) {
    return [changeOf('SortOrder', after, after.text === 'asc' ? 'desc' : 'asc')];
  }
  const last = spanOf(nodes.slice(-1));
  return [changeOf('SortOrder', last, last, ' desc')];
}
