import type { Token } from '../../../../sql/scan.js';
import { callChanges } from './call-changes.js';
import type { Change } from './change.js';
import { clauseChanges, sortChanges } from './clause-changes.js';
import { conditionChanges } from './condition-changes.js';
import { constantChanges } from './constant-changes.js';
import { operatorChanges } from './operator-changes.js';
import { type Phrase, phrasesOf } from './phrases.js';
import { isOneOf, type SyntaxNode, syntaxTree } from './syntax-tree.js';

/** Their BETWEEN and AND are no condition. */
const FRAMES = ['rows', 'range', 'groups'];

function changesInGroups({ before, nodes }: Phrase): Change[] {
  return nodes.flatMap((node, at) => {
    if (node.kind !== 'group') return [];
    const isDistinctOn = at === 0 && isOneOf(before, 'on');
    const caller = isDistinctOn ? 'on' : (nodes[at - 1]?.text ?? '');
    return changesInLevel(node.nodes, '', caller);
  });
}

function changesInPhrase(phrase: Phrase, caller: string): Change[] {
  const constants = constantChanges(phrase, caller);
  if (FRAMES.includes(phrase.clause)) return constants;
  return [
    ...operatorChanges(phrase),
    ...conditionChanges(phrase),
    ...callChanges(phrase),
    ...sortChanges(phrase),
    ...constants,
    ...changesInGroups(phrase),
  ];
}

function changesInLevel(nodes: SyntaxNode[], clause: string, caller: string): Change[] {
  const ofPhrases = phrasesOf(nodes, clause).flatMap((phrase) => changesInPhrase(phrase, caller));
  return [...clauseChanges(nodes), ...ofPhrases];
}

/** The mistakes that a query, a statement that writes rows, or an expression allows. */
export function queryChanges(tokens: Token[]): Change[] {
  return changesInLevel(syntaxTree(tokens), '', '');
}

/** Likewise for the condition of an IF, which may also be dropped whole. */
export function guardChanges(tokens: Token[]): Change[] {
  return changesInLevel(syntaxTree(tokens), 'if', '');
}

/** Likewise for what follows PERFORM, whose columns nothing reads. */
export function performChanges(tokens: Token[]): Change[] {
  return changesInLevel(syntaxTree(tokens), 'select', 'exists');
}
