import type { Token } from '../../../../sql/scan.js';
import { type Change, changeOf, type Piece } from './change.js';
import { isOneOf, isParenthesised, type SyntaxNode, spanOf, syntaxTree } from './syntax-tree.js';

/** A statement, cut before its RETURNING or ON CONFLICT. */
interface Write {
  body: SyntaxNode[];
  /** Those clauses, after a space. */
  ending: Piece[];
}

function writeOf(nodes: SyntaxNode[]): Write {
  const startsEnding = (node: SyntaxNode, at: number) =>
    isOneOf(node, 'returning') || (isOneOf(node, 'on') && isOneOf(nodes[at + 1], 'conflict'));
  const end = nodes.findIndex(startsEnding);
  if (end === -1) return { body: nodes, ending: [] };
  return { body: nodes.slice(0, end), ending: [' ', spanOf(nodes.slice(end))] };
}

function matchingNoRow({ body, ending }: Write): Piece[] {
  const where = body.findIndex((node) => isOneOf(node, 'where'));
  if (where === -1) return [spanOf(body), ' where false', ...ending];
  return [spanOf(body.slice(0, where + 1)), ' false and (', spanOf(body.slice(where + 1)), ')', ...ending];
}

function insertingNoRow({ body, ending }: Write): Piece[] | undefined {
  const hasWord = (...words: string[]) => body.some((node) => isOneOf(node, ...words));
  if (hasWord('select') && !hasWord('limit', 'fetch')) return [spanOf(body), ' limit 0', ...ending];

  const row = body.at(-1);
  const hasOneRow = isOneOf(body.at(-2), 'values') && isParenthesised(row);
  if (!hasOneRow || row.nodes.some((node) => isOneOf(node, 'default'))) return undefined;
  return [spanOf(body.slice(0, -2)), ' select ', spanOf(row.nodes), ' where false', ...ending];
}

/** The same statement, made to write nothing. A client then gets the kind of answer that it waits for. */
function writingNothing(tokens: Token[]): Piece[] | undefined {
  const nodes = syntaxTree(tokens);
  const verb = nodes.find((node) => isOneOf(node, 'insert', 'update', 'delete', 'merge'));
  if (isOneOf(verb, 'insert')) return insertingNoRow(writeOf(nodes));
  return isOneOf(verb, 'update', 'delete') ? matchingNoRow(writeOf(nodes)) : undefined;
}

export function droppedStatement(tokens: Token[]): Change {
  return { ...changeOf('DroppedStatement', spanOf(tokens)), keepingParameters: writingNothing(tokens) };
}
