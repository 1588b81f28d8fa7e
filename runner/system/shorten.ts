/** The first `limit` characters of a text, with an ellipsis if there were more. */
export function shorten(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, limit)}…` : text;
}

/** ` and 3 more`, to follow a list that was cut short, or nothing. */
export function andMore(leftOut: number): string {
  return leftOut > 0 ? ` and ${leftOut} more` : '';
}
