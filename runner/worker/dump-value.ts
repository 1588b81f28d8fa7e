import { HiddenStateSearch } from '../dumps/hidden-state.js';
import { toDump } from '../dumps/to-dump.js';
import type { Dump } from '../model/dump.js';
import { report } from './report.js';

const alreadySaid = new Set<string>();

/** Once for each step, however many dumps have the same reason. */
export function warnOnce(message: string): void {
  if (alreadySaid.has(message)) return;
  alreadySaid.add(message);
  report({ kind: 'warning', message });
}

export function forgetWarnings(): void {
  alreadySaid.clear();
}

/** Dumps a value, and warns if the dump leaves some of it out. `place` is such as `stage "layers"`. */
export function dumpValue(value: unknown, place: string): Dump {
  const search = new HiddenStateSearch();
  const dump = toDump(value, search);
  if (search.found !== undefined) {
    warnOnce(
      `The dump of ${place} leaves out ${search.found}, so a change there goes unseen. ` +
        'Give the value a toJSON method, or dump plain data.',
    );
  }
  return dump;
}
