/** Amounts are whole pence, so no sum is ever off by a binary fraction. */
export type Pence = bigint;

/** Reads PostgreSQL's text for a non-negative `numeric` as a count of 10^-scale. */
export function parseDecimal(text: string, scale: number): bigint {
  const [whole, fraction = ''] = text.split('.');
  return BigInt(`${whole}${fraction.padEnd(scale, '0')}`);
}

export function formatPence(amount: Pence): string {
  if (amount < 0n) return `-${formatPence(-amount)}`;
  return `${amount / 100n}.${String(amount % 100n).padStart(2, '0')}`;
}

/** `amount × part ÷ whole`, with a half rounded up. No argument may be negative. */
export function prorate(amount: bigint, part: number, whole: number): Pence {
  return (2n * amount * BigInt(part) + BigInt(whole)) / (2n * BigInt(whole));
}

export function total(amounts: Pence[]): Pence {
  return amounts.reduce((sum, amount) => sum + amount, 0n);
}
