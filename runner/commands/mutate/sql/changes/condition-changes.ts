import { type Change, changeOf } from './change.js';
import type { Phrase } from './phrases.js';
import { isOneOf, type SyntaxNode, spanOf, splitNodes } from './syntax-tree.js';

/** Clauses whose only condition may be dropped. */
const FILTERS = ['where', 'having', 'if'];

/** Every AND and OR, but the AND of a BETWEEN. */
function connectivesIn(nodes: SyntaxNode[]): SyntaxNode[] {
  const connectives: SyntaxNode[] = [];
  let inBetween = false;
  for (const node of nodes) {
    if (isOneOf(node, 'between')) inBetween = true;
    else if (isOneOf(node, 'and') && inBetween) inBetween = false;
    else if (isOneOf(node, 'and', 'or')) connectives.push(node);
  }
  return connectives;
}

/** Puts in a condition's place the value that leaves the others to decide. */
function droppedCondition(condition: SyntaxNode[], neutral: 'true' | 'false'): Change[] {
  const isNoCondition = condition.length === 0 || isOneOf(condition.at(-1), 'matched');
  const isNeutralAlready = condition.length === 1 && isOneOf(condition[0], neutral);
  if (isNoCondition || isNeutralAlready) return [];
  const span = spanOf(condition);
  const opening = neutral === 'true' ? '(true or ' : '(false and ';
  return [{ ...changeOf('DroppedCondition', span, neutral), keepingParameters: [opening, span, ')'] }];
}

/** Each end of a BETWEEN in turn is left out. */
function betweenChanges(condition: SyntaxNode[]): Change[] {
  const [subject = [], low = [], high = []] = splitNodes(condition, (node) => isOneOf(node, 'between', 'and'));
  if (high.length === 0 || isOneOf(low[0], 'symmetric', 'asymmetric')) return [];
  const isNegated = isOneOf(subject[0], 'not') !== isOneOf(subject.at(-1), 'not');
  const value = spanOf(subject.filter((node) => !isOneOf(node, 'not')));
  const opening = isNegated ? 'not (' : '(';
  const within = (above: string, below: string) =>
    changeOf(
      'Boundary',
      spanOf(condition),
      opening,
      value,
      above,
      spanOf(low),
      ' and ',
      value,
      below,
      spanOf(high),
      ')',
    );
  return [within(' > ', ' <= '), within(' >= ', ' < ')];
}

/** AND for OR and the reverse, a dropped condition, and the ends of a range. */
export function conditionChanges({ clause, nodes }: Phrase): Change[] {
  const connectives = connectivesIn(nodes);
  const splitAt = (word: string, run: SyntaxNode[]) =>
    splitNodes(run, (node) => node.text === word && connectives.includes(node));

  const swappable = connectives.filter((node) => !isOneOf(nodes[nodes.indexOf(node) - 1], 'matched'));
  const changes = swappable.map((node) => changeOf('AndOr', node, node.text === 'and' ? 'or' : 'and'));
  if (connectives.length === 0 && FILTERS.includes(clause)) changes.push(...droppedCondition(nodes, 'true'));

  const alternatives = splitAt('or', nodes);
  for (const alternative of alternatives) {
    if (alternatives.length > 1) changes.push(...droppedCondition(alternative, 'false'));
    const conditions = splitAt('and', alternative);
    for (const condition of conditions) {
      if (conditions.length > 1) changes.push(...droppedCondition(condition, 'true'));
      changes.push(...betweenChanges(condition));
    }
  }
  return changes;
}
