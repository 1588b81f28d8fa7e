import { agrees } from '../../dumps/agrees.js';
import type { RenderedPart } from '../../dumps/render-dump.js';
import type { Diff } from '../../model/report.js';

const asText = (lines: string[]) => lines.map((line) => `${line}\n`).join('');

/** Of a stage that was dumped several times, the first time that differs. */
export function firstTimeThatDiffers(stored: string[], fresh: string[], parts: RenderedPart[]): Diff['time'] {
  if (parts.length < 2) return undefined;
  let start = 0;
  for (const [index, part] of parts.entries()) {
    const end = start + part.lines;
    const text = asText(fresh.slice(start, end));
    const isAlike = agrees(asText(stored.slice(start, end)), { text, parts: [part] });
    // Where the next table's header should stand, the stored one may go on with rows that are now gone.
    const nextIsTable = Boolean(parts[index + 1]?.table);
    const storedGoesOn = nextIsTable && end < stored.length && stored[end] !== fresh[end];
    if (!isAlike || storedGoesOn) return { first: index + 1, of: parts.length };
    start = end;
  }
  return { first: parts.length, of: parts.length };
}
