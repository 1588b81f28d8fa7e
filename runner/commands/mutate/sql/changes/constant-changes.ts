import { type Change, changeOf } from './change.js';
import type { Phrase } from './phrases.js';
import { isOneOf, type SyntaxNode } from './syntax-tree.js';

const PLAIN_NUMBER = /^(?<whole>\d*)(?:\.(?<fraction>\d*))?$/;
/** A lone number here is a length, a column's position, or a value that nothing reads. */
const WITHOUT_CONSTANTS = ['varchar', 'char', 'character', 'varying', 'bit', 'float', 'count', 'on'];
const WITH_PRECISION = ['time', 'timestamp', 'timestamptz', 'current_timestamp', 'localtimestamp', 'interval'];
const WITH_DIGITS = ['round', 'trunc', 'numeric', 'decimal'];

/** A whole number one higher and one lower; any other, one higher in its last digit. None goes below zero. */
function neighboursOf(number: string): string[] {
  const { whole, fraction = '' } = PLAIN_NUMBER.exec(number.replaceAll('_', ''))?.groups ?? {};
  if (whole === undefined) return [];
  const units = BigInt(whole + fraction);
  if (fraction === '') return units === 0n ? ['1'] : [String(units + 1n), String(units - 1n)];
  const digits = String(units + 1n).padStart(fraction.length + 1, '0');
  return [`${digits.slice(0, -fraction.length)}.${digits.slice(-fraction.length)}`];
}

function isNoQuantity({ clause, before }: Phrase, caller: string): boolean {
  if (clause === 'group' || clause === 'order') return true;
  if (clause === 'select') return caller === 'exists';
  const isTypesPrecision = (caller === 'numeric' || caller === 'decimal') && !isOneOf(before, ',');
  return isTypesPrecision || WITHOUT_CONSTANTS.includes(caller) || WITH_PRECISION.includes(caller);
}

/** The scanner reads `0x1F` as a number and a word. */
function isDecimal(node: SyntaxNode, next: SyntaxNode | undefined): boolean {
  return node.kind === 'number' && !(next?.kind === 'word' && next.start === node.end);
}

/** Numbers off by one. `caller` is the word before the parentheses that hold the phrase. */
export function constantChanges(phrase: Phrase, caller: string): Change[] {
  const { nodes, before } = phrase;
  const standsAlone = nodes.length === 1;
  if (standsAlone && isNoQuantity(phrase, caller)) return [];
  const countsDigits = standsAlone && WITH_DIGITS.includes(caller) && isOneOf(before, ',');
  const numbers = nodes.filter((node, at) => isDecimal(node, nodes[at + 1]));
  return numbers.flatMap((node) =>
    neighboursOf(node.text).map((other) => changeOf(countsDigits ? 'Rounding' : 'OffByOne', node, other)),
  );
}
