import { quoteText } from '../sql/quote.js';

/** Set last and in this order, since they may take away the right to set the others. RESET ALL leaves them alone. */
export const IDENTITY_SETTINGS = ['session_authorization', 'role'];

export function identityLast(a: string, b: string): number {
  return IDENTITY_SETTINGS.indexOf(a) - IDENTITY_SETTINGS.indexOf(b);
}

/** An expression that sets `name` for the session. With no value it resets it. */
export function setConfigCall(name: string, value: string | undefined): string {
  const literal = value === undefined ? 'null' : quoteText(value);
  return `pg_catalog.set_config(${quoteText(name)}, ${literal}, false)`;
}

/** One statement that puts all of `settings` in force. */
export function assignAll(settings: Iterable<[string, string | undefined]>): string {
  const ordered = [...settings].sort(([a], [b]) => identityLast(a, b));
  const calls = ordered.map(([name, value]) => setConfigCall(name, value));
  return `select ${calls.join(', ')}`;
}
