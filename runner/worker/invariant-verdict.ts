import { types } from 'node:util';

/** What an invariant's function means by the way it ends. */
export type InvariantVerdict =
  | { kind: 'holds' }
  | { kind: 'broken'; evidence: unknown }
  | { kind: 'threw' | 'returned an error'; error: unknown }
  /** It could mean either, as a count does. */
  | { kind: 'doubtful'; shown: string };

function hasRows(value: unknown): value is { rows: unknown[] } {
  const rows: unknown = (value as { rows?: unknown } | null | undefined)?.rows;
  return Array.isArray(rows);
}

/** `pg` answers several statements with a list of results. */
function isListOfResults(list: unknown[]): list is { rows: unknown[] }[] {
  return list.every((item) => hasRows(item) && 'command' in item && 'fields' in item);
}

/** Null for a value that is no collection. */
function violationsIn(value: unknown): unknown[] | null {
  if (Array.isArray(value)) return isListOfResults(value) ? value.flatMap(({ rows }) => rows) : value;
  if (hasRows(value)) return value.rows;
  if (types.isSet(value) || types.isMap(value)) return [...value];
  return null;
}

/** Without the value itself, so that cases share one warning. */
function kindOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return `a ${typeof value}`;
  const name: unknown = value.constructor?.name;
  return name === 'Object' || !name ? 'an object' : `an object of class ${name}`;
}

function verdictOf(returned: unknown): InvariantVerdict {
  if (returned === undefined || returned === null || returned === true) return { kind: 'holds' };
  if (returned === false) return { kind: 'broken', evidence: 'it returned false' };
  if (returned instanceof Error || types.isNativeError(returned)) return { kind: 'returned an error', error: returned };

  const violations = violationsIn(returned);
  if (!violations) return { kind: 'doubtful', shown: kindOf(returned) };
  return violations.length > 0 ? { kind: 'broken', evidence: violations } : { kind: 'holds' };
}

export async function verdictOfCall(call: () => unknown): Promise<InvariantVerdict> {
  try {
    return verdictOf(await call());
  } catch (error) {
    return { kind: 'threw', error };
  }
}
