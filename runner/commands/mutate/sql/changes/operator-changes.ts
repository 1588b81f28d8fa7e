import { type Change, changeOf } from './change.js';
import type { Phrase } from './phrases.js';
import { isOneOf, isParenthesised, type SyntaxNode, spanOf } from './syntax-tree.js';

const BOUNDARIES = new Map([
  ['<', '<='],
  ['<=', '<'],
  ['>', '>='],
  ['>=', '>'],
]);
const NEGATIONS = new Map([
  ['<', '>='],
  ['<=', '>'],
  ['>', '<='],
  ['>=', '<'],
  ['=', '<>'],
  ['<>', '='],
  ['!=', '='],
]);
const ARITHMETIC = new Map([
  ['+', '-'],
  ['-', '+'],
  ['*', '/'],
  ['/', '*'],
  ['%', '/'],
]);
const BEFORE_OPERAND = ['and', 'or', 'not', 'between', 'all', '.', '..'];

function followsOperand(previous: SyntaxNode | undefined): boolean {
  return previous !== undefined && previous.kind !== 'operator' && !isOneOf(previous, ...BEFORE_OPERAND);
}

function arithmeticChanges(nodes: SyntaxNode[], at: number, operator: SyntaxNode): Change[] {
  const other = ARITHMETIC.get(operator.text);
  if (other === undefined || at === nodes.length - 1) return [];
  if (followsOperand(nodes[at - 1])) return [changeOf('Arithmetic', operator, other)];
  return operator.text === '-' ? [changeOf('Arithmetic', operator)] : [];
}

function comparisonChanges(operator: SyntaxNode): Change[] {
  const boundary = BOUNDARIES.get(operator.text);
  const negation = NEGATIONS.get(operator.text);
  const changes: Change[] = [];
  if (boundary) changes.push(changeOf('Boundary', operator, boundary));
  if (negation) changes.push(changeOf('Negation', operator, negation));
  return changes;
}

/** Whether NOT may stand before the word at `at`. */
function canBeNegated(nodes: SyntaxNode[], at: number): boolean {
  const node = nodes[at];
  if (isOneOf(nodes[at - 1], 'not')) return false;
  if (isOneOf(node, 'in', 'exists')) return isParenthesised(nodes[at + 1]);
  return at > 0 && isOneOf(node, 'between', 'like', 'ilike', 'similar');
}

function keywordChanges(nodes: SyntaxNode[], at: number, word: SyntaxNode): Change[] {
  const next = nodes[at + 1];
  if (!next || isOneOf(next, 'matched', 'materialized')) return [];
  if (isOneOf(word, 'not')) return [changeOf('Negation', spanOf([word, next]), next)];
  if (isOneOf(word, 'is') && !isOneOf(next, 'not')) return [changeOf('Negation', word, 'is not')];
  return canBeNegated(nodes, at) ? [changeOf('Negation', word, 'not ', word)] : [];
}

/** Comparisons, arithmetic and NOT. */
export function operatorChanges({ clause, nodes }: Phrase): Change[] {
  const assignment = clause === 'set' ? nodes.findIndex((node) => isOneOf(node, '=')) : -1;
  return nodes.flatMap((node, at) => {
    if (node.kind === 'word') return keywordChanges(nodes, at, node);
    if (node.kind !== 'operator' || at === assignment) return [];
    return [...comparisonChanges(node), ...arithmeticChanges(nodes, at, node)];
  });
}
