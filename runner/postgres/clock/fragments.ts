import { is, type Token } from '../../sql/scan.js';
import { findOutsideBrackets, isAnyOf } from '../../sql/token-lists.js';

const LEADS_STATEMENT = [
  ...['declare', 'begin', 'exception', 'end', 'if', 'elsif', 'elseif', 'else', 'case', 'when'],
  ...['while', 'loop', 'exit', 'continue', 'assert'],
];

/** A PL/pgSQL statement, condition or declaration. */
export interface Fragment {
  tokens: Token[];
  declares: boolean;
}

export function fragmentsOf(tokens: Token[], procedural: boolean): Fragment[] {
  const fragments: Fragment[] = [];
  const ends = procedural ? ['then', 'loop', 'when'] : [];
  let current: Token[] = [];
  let declares = false;
  let openCases = 0;
  for (const token of [...tokens, undefined]) {
    const isOver = !token || is(token, ';') || (openCases === 0 && current.length > 0 && isAnyOf(token, ends));
    if (isOver) {
      fragments.push({ tokens: current, declares });
      current = [];
      openCases = 0;
    } else if (procedural && current.length === 0 && isAnyOf(token, LEADS_STATEMENT)) {
      declares = is(token, 'declare');
    } else {
      current.push(token);
      if (is(token, 'case')) openCases++;
      if (is(token, 'end')) openCases--;
    }
  }
  return fragments;
}

export function assignedValue(tokens: Token[]): Token[] {
  return tokens.slice(findOutsideBrackets(tokens, 0, ['=', 'default']) + 1);
}
