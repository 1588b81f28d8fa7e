import type { Token } from '../../../../sql/scan.js';

export interface Span {
  start: number;
  end: number;
}

/** As a token, but an operator is whole, `:name` is a parameter, and a word that cannot be a keyword is a name. */
export interface Leaf extends Span {
  kind: Token['kind'] | 'operator';
  text: string;
}

/** What stands in parentheses, in square brackets, or between CASE and END. */
export interface Group extends Span {
  kind: 'group';
  text: string;
  nodes: SyntaxNode[];
}

export type SyntaxNode = Leaf | Group;

const OPERATOR_CHARACTERS = '+-*/<>=~!@#%^&|`?';
/** Only an operator that holds one of these may end in a sign. */
const ALLOWS_FINAL_SIGN = /[~!@#%^&|`?]/;
const FINAL_SIGNS = /(?<=.)[+-]+$/;
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['case', 'end'],
]);
const STARTS_QUERY = ['select', 'with', 'insert', 'update', 'delete', 'values', 'table', 'materialized', 'not'];

/** Whether the node is one of these keywords, operators or punctuation marks. */
export function isOneOf(node: SyntaxNode | undefined, ...texts: string[]): boolean {
  if (node === undefined) return false;
  const isFixedText = node.kind === 'word' || node.kind === 'operator' || node.kind === 'symbol';
  return isFixedText && texts.includes(node.text);
}

export function isParenthesised(node: SyntaxNode | undefined): node is Group {
  return node?.kind === 'group' && node.text === '(';
}

export function spanOf(nodes: Span[]): Span {
  return { start: nodes[0]?.start ?? 0, end: nodes.at(-1)?.end ?? 0 };
}

function isOperatorCharacter(token: Token | undefined): boolean {
  return token?.kind === 'symbol' && OPERATOR_CHARACTERS.includes(token.text);
}

/** By PostgreSQL's rule, which reads `a<-1` as `a < -1`. */
function operatorAt(tokens: Token[], from: number): string {
  let text = '';
  for (let at = from; isOperatorCharacter(tokens[at]); at++) {
    text += tokens[at]?.text;
    if (tokens[at]?.end !== tokens[at + 1]?.start) break;
  }
  return ALLOWS_FINAL_SIGN.test(text) ? text : text.replace(FINAL_SIGNS, '');
}

/** What two tokens that touch are together, if they are one thing. */
function kindOfPair(first: Token, second: Token | undefined): Leaf['kind'] | undefined {
  if (first.kind !== 'symbol' || first.end !== second?.start) return undefined;
  if (first.text === ':' && second.kind === 'word') return 'parameter';
  const isOperator = [':=', '..'].includes(first.text + second.text);
  return isOperator ? 'operator' : undefined;
}

function canBeKeyword({ text }: Token, before: Leaf | undefined): boolean {
  if (isOneOf(before, '.', '::')) return false;
  return !isOneOf(before, 'as') || STARTS_QUERY.includes(text);
}

/** The leaf that starts at a token, and how many tokens it takes. */
function leafAt(tokens: Token[], at: number, before: Leaf | undefined): { leaf: Leaf; length: number } {
  const token = tokens[at] as Token;
  const next = tokens[at + 1];
  const pairKind = kindOfPair(token, next);
  if (pairKind && next) {
    return { leaf: { kind: pairKind, text: token.text + next.text, start: token.start, end: next.end }, length: 2 };
  }
  if (isOperatorCharacter(token)) {
    const text = operatorAt(tokens, at);
    return {
      leaf: { kind: 'operator', text, start: token.start, end: token.start + text.length },
      length: text.length,
    };
  }
  const isName = token.kind === 'word' && !canBeKeyword(token, before);
  return { leaf: isName ? { ...token, kind: 'name' } : token, length: 1 };
}

function leavesOf(tokens: Token[]): Leaf[] {
  const leaves: Leaf[] = [];
  for (let at = 0; at < tokens.length; ) {
    const { leaf, length } = leafAt(tokens, at, leaves.at(-1));
    leaves.push(leaf);
    at += length;
  }
  return leaves;
}

/** The tokens of a statement or an expression, nested. A group that is never closed runs to the end. */
export function syntaxTree(tokens: Token[]): SyntaxNode[] {
  const outermost: SyntaxNode[] = [];
  const open: Group[] = [];
  for (const leaf of leavesOf(tokens)) {
    for (const group of open) group.end = leaf.end;
    const innermost = open.at(-1);
    const siblings = innermost?.nodes ?? outermost;
    if (innermost && isOneOf(leaf, CLOSERS.get(innermost.text) ?? '')) open.pop();
    else if (isOneOf(leaf, ...CLOSERS.keys())) {
      const group: Group = { ...leaf, kind: 'group', nodes: [] };
      siblings.push(group);
      open.push(group);
    } else siblings.push(leaf);
  }
  return outermost;
}

/** The runs of nodes between those that `separates` picks. */
export function splitNodes(nodes: SyntaxNode[], separates: (node: SyntaxNode) => boolean): SyntaxNode[][] {
  const runs: SyntaxNode[][] = [[]];
  for (const node of nodes) {
    if (separates(node)) runs.push([]);
    else runs.at(-1)?.push(node);
  }
  return runs;
}

export function argumentsOf(call: Group): SyntaxNode[][] {
  return splitNodes(call.nodes, (node) => isOneOf(node, ','));
}
