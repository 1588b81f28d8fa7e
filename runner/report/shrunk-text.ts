import type { Shrunk } from '../curate/shrink/shrink-case.js';
import { nextCommand } from './next-command.js';
import { plural } from './plural.js';
import { terminalLine } from './terminal-text.js';

/** What `shrink` prints. `id` is the case that it wrote, if any. */
export function shrunkText({ pool, kept, outcome, runs }: Shrunk, id: string | null, finished: boolean): string {
  const width = Math.max(0, ...pool.heaps.map(({ fileName }) => fileName.length));
  const total = pool.heaps.reduce((sum, { rows }) => sum + rows.length, 0);
  const lines = [
    ...pool.heaps.map(
      ({ fileName, rows }) =>
        `  ${fileName.padEnd(width)}  ${rows.length} → ${rows.filter((row) => kept.has(row)).length}`,
    ),
    ...pool.fixed.map(({ label }) => `  ${label} stays whole: its rows alone do not give the outcome`),
    `${finished ? 'Shrunk' : 'Stopped early, having shrunk'} from ${total} to ${plural(kept.size, 'row')} in ${plural(runs, 'run')}. It still ${outcome}`,
    id === null ? 'The case is as it was.' : `Wrote cases/${id}. To see it: ${nextCommand([id])}`,
  ];
  return `${lines.map(terminalLine).join('\n')}\n`;
}
