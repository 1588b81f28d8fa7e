import { type Change, type ChangeKind, changeOf, type Piece } from './change.js';
import type { Phrase } from './phrases.js';
import { argumentsOf, type Group, isOneOf, isParenthesised, type SyntaxNode, spanOf } from './syntax-tree.js';

const MISTAKEN_FUNCTIONS = new Map<string, [ChangeKind, string]>([
  ['min', ['MinMax', 'max']],
  ['max', ['MinMax', 'min']],
  ['least', ['MinMax', 'greatest']],
  ['greatest', ['MinMax', 'least']],
  ['round', ['Rounding', 'trunc']],
  ['trunc', ['Rounding', 'round']],
  ['floor', ['Rounding', 'ceil']],
  ['ceil', ['Rounding', 'floor']],
  ['ceiling', ['Rounding', 'floor']],
]);
const LOOSE_KEYWORDS = ['and', 'or', 'not', 'is', 'in', 'between', 'like', 'ilike', 'similar', 'at', 'collate'];

/** An expression, in parentheses unless it binds as tightly as a call. */
function asOperand(expression: SyntaxNode[]): Piece[] {
  const bindsLoosely = expression.some((node) => node.kind === 'operator' || isOneOf(node, ...LOOSE_KEYWORDS));
  return bindsLoosely ? ['(', spanOf(expression), ')'] : [spanOf(expression)];
}

function droppedCall(kind: ChangeKind, name: SyntaxNode, list: Group): Change[] {
  const [first = []] = argumentsOf(list);
  if (first.length === 0) return [];
  const call = spanOf([name, list]);
  const keepingParameters = ['case when true then ', spanOf(first), ' else ', call, ' end'];
  return [{ ...changeOf(kind, call, ...asOperand(first)), keepingParameters }];
}

function changesOfCall(name: SyntaxNode, list: Group): Change[] {
  if (name.text === 'coalesce') return droppedCall('DroppedCoalesce', name, list);
  const mistaken = MISTAKEN_FUNCTIONS.get(name.text);
  if (!mistaken) return [];
  const [kind, other] = mistaken;
  const unrounded = kind === 'Rounding' ? droppedCall(kind, name, list) : [];
  return [changeOf(kind, name, other), ...unrounded];
}

/** The least for the greatest, another rounding or none, and a dropped `coalesce`. */
export function callChanges({ nodes }: Phrase): Change[] {
  return nodes.flatMap((node, at) => {
    const list = nodes[at + 1];
    return node.kind === 'word' && isParenthesised(list) ? changesOfCall(node, list) : [];
  });
}
