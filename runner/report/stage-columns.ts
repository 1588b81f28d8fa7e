const MAX_COLUMNS = 40;

/**
 * One order for the stages of a suite's cases, which may each leave some out. Where they have too many names, the
 * most common get a column, and a last column, null, stands for the rest.
 */
export function stageColumns(stagesByCase: string[][]): (string | null)[] {
  const uses = new Map<string, number>();
  for (const stage of stagesByCase.flat()) uses.set(stage, (uses.get(stage) ?? 0) + 1);
  const commonFirst = [...uses].sort((a, b) => b[1] - a[1]).map(([stage]) => stage);
  const shown = new Set(commonFirst.slice(0, MAX_COLUMNS));
  const columns: string[] = [];
  for (const stages of stagesByCase.toSorted((a, b) => b.length - a.length)) {
    let next = 0;
    for (const stage of stages.filter((each) => shown.has(each))) {
      if (!columns.includes(stage)) columns.splice(next, 0, stage);
      next = Math.max(next, columns.indexOf(stage) + 1);
    }
  }
  return uses.size > shown.size ? [...columns, null] : columns;
}
