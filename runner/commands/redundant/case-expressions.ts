import type { Edit } from '../../sql/edits.js';
import { is, type Token } from '../../sql/scan.js';
import { isAnyOf } from '../../sql/token-lists.js';
import { tokensWithBodies } from '../mutate/sql/changes/body-tokens.js';

/** An arm of a CASE, by the indexes of its words among the tokens. Its condition ends at THEN; an ELSE has none. */
export interface CaseArm {
  word: number;
  conditionEnd?: number;
}

export interface CaseExpression {
  start: number;
  end: number;
  arms: CaseArm[];
  /** Counts the semicolons before it. */
  statement: number;
}

const CASE_WORD = /\bcase\b/i;
/** After these, a keyword is only a name. */
const BEFORE_A_NAME = ['.', 'as'];

/** PL/pgSQL's CASE statements are left out. They hold a semicolon, which no expression does. */
export function caseExpressionsIn(tokens: Token[]): CaseExpression[] {
  const found: CaseExpression[] = [];
  let open: Pick<CaseExpression, 'start' | 'arms'>[] = [];
  let statement = 0;
  for (const [at, token] of tokens.entries()) {
    const innermost = open.at(-1);
    const lastArm = innermost?.arms.at(-1);
    const isName = isAnyOf(tokens[at - 1], BEFORE_A_NAME) && !is(token, 'case');
    if (is(token, ';')) {
      open = [];
      statement++;
    } else if (is(token, 'case') && !isAnyOf(tokens[at - 1], ['.', 'end'])) {
      open.push({ start: at, arms: [] });
    } else if (innermost && !isName) {
      if (isAnyOf(token, ['when', 'else'])) innermost.arms.push({ word: at });
      if (is(token, 'then') && lastArm) lastArm.conditionEnd ??= at;
      if (is(token, 'end')) open.pop();
      if (is(token, 'end') && !is(tokens[at + 1], 'case')) found.push({ ...innermost, end: at, statement });
    }
  }
  return found.sort((a, b) => a.start - b.start);
}

export function hasCaseExpression(sql: string): boolean {
  return CASE_WORD.test(sql) && caseExpressionsIn(tokensWithBodies(sql)).length > 0;
}

/** Whether it stands in the value that another compares, as in `CASE <here> WHEN`. */
export function isInOperand({ start }: CaseExpression, all: CaseExpression[]): boolean {
  return all.some((other) => other.start < start && start < (other.arms[0]?.word ?? 0));
}

/** Makes each arm tell its mark when it is taken. Only conditions change, so the result keeps its type. */
export function armEdits(sql: string, tokens: Token[], { start, arms }: CaseExpression, marks: number[]): Edit[] {
  const tokenAt = (index: number) => tokens[index] as Token;
  const insertion = (at: number, text: string): Edit => ({ start: at, end: at, text });
  const firstArm = arms[0]?.word ?? start + 1;
  const operand = { start: tokenAt(start).end, end: tokenAt(firstArm).start };
  const hasOperand = firstArm > start + 1;
  const compared = hasOperand ? `(${sql.slice(operand.start, operand.end)}) = ` : '';

  const edits = arms.flatMap(({ word, conditionEnd }, index) => {
    const call = `_goldstage.reached(${marks[index]})`;
    if (conditionEnd === undefined) return [insertion(tokenAt(word).start, ` when not ${call} then null `)];
    return [
      insertion(tokenAt(word).end, ` (case when ${compared}(`),
      insertion(tokenAt(conditionEnd).start, `) then ${call} end) `),
    ];
  });
  return hasOperand ? [{ ...operand, text: ' ' }, ...edits] : edits;
}
