import { basename } from 'node:path';
import type { Shrunk } from '../../commands/shrink/shrink-case.js';
import type { ShrinkResult } from '../../commands/shrink/shrink-fixtures.js';
import type { Environment } from '../../model/project.js';
import { nextCommand } from '../../report/next-command.js';
import { plural } from '../../system/plural.js';
import { sumOf } from '../../system/sum-of.js';
import { terminalLine } from '../../system/terminal-text.js';

const OPENINGS = { finished: 'Shrunk', stopped: 'Stopped early, having shrunk' };

function fileLines({ pool, kept }: Shrunk): string[] {
  const width = Math.max(0, ...pool.heaps.map(({ fileName }) => fileName.length));
  const shrunk = pool.heaps.map(({ fileName, rows }) => {
    const left = rows.filter((row) => kept.has(row));
    return `  ${fileName.padEnd(width)}  ${rows.length} → ${left.length}`;
  });
  const whole = pool.fixed.map(({ label, path }) => {
    const user = pool.borrowed.get(basename(path));
    const why = user ? `${user} uses it` : 'its rows alone do not give the outcome';
    return `  ${label} stays whole: ${why}`;
  });
  return [...shrunk, ...whole];
}

/** What `shrink` prints. */
export function shrunkText(result: ShrinkResult, ending: keyof typeof OPENINGS, environment: Environment): string {
  const { shrunk, written } = result;
  const total = sumOf(shrunk.pool.heaps, ({ rows }) => rows.length);
  const counts = `from ${total} to ${plural(shrunk.kept.size, 'row')} in ${plural(shrunk.runs, 'run')}`;
  const lines = [...fileLines(shrunk), `${OPENINGS[ending]} ${counts}. It still ${shrunk.outcome}`];
  if (written === null) lines.push('The case is as it was.');
  else lines.push(`Wrote cases/${written}. To see it: ${nextCommand([written], environment)}`);
  return `${lines.map(terminalLine).join('\n')}\n`;
}
