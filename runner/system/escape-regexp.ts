const SPECIAL = /[\\^$.*+?()[\]{}|]/g;

/** The source of a regular expression that matches just this text. */
export function escapeRegExp(text: string): string {
  return text.replace(SPECIAL, '\\$&');
}
