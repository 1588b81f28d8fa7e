/** How many rows were taken for a reason such as `parents of orders`. */
export function countReason([reason, rows]: [reason: string, rows: number]): string {
  if (rows !== 1) return `${rows} ${reason}`;
  return `1 ${reason.replace(/^parents /, 'parent ').replace(/^children /, 'child ')}`;
}
