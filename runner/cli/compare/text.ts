import type { SavedCase } from '../../commands/compare/save-causes.js';
import { plural } from '../../system/plural.js';
import { terminalLine } from '../../system/terminal-text.js';

function linesOfSaved(saved: SavedCase, otherName: string): string[] {
  if (saved.outcome === 'refused') return [`Not saved: ${saved.reason}`];
  const size = saved.rows === null ? 'whole, since it cannot be shrunk' : `with ${plural(saved.rows, 'row')}`;
  const blessing = saved.blessed
    ? `blessed with the output of ${otherName}`
    : `unblessed: ${otherName} does not pass it`;
  return [`Wrote cases/${saved.id} ${size}, ${blessing}.`, ...saved.warnings.map((warning) => `warning: ${warning}`)];
}

export function savedLines(saved: SavedCase, otherName: string): string[] {
  return linesOfSaved(saved, otherName).map(terminalLine);
}
