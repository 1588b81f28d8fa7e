import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inParallel } from '../../../system/in-parallel.js';
import { labelOf } from '../../../system/label-of.js';
import { realPathOf } from '../../../system/links.js';
import { isUsers } from '../../../worker/call-site.js';
import { belongsToSuite } from '../../upkeep/belongs-to-suite.js';
import type { SteadyCase } from '../steady-cases.js';
import type { SearchInCopies } from './search-in-copies.js';
import { copyOf, Switchboard } from './switchboard.js';

const SOURCE_FILE = /\.[cm]?[jt]sx?$/;

export interface LoadedFile {
  /** Its real path in the project. */
  path: string;
  /** From the project root. */
  name: string;
}

function pathOfScript(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

/** Runs each case, to see which of the project's own modules Node loads. */
export async function findLoadedFiles(
  { runner, progress }: SearchInCopies,
  cases: SteadyCase[],
): Promise<LoadedFile[]> {
  const switchboard = new Switchboard(new Map());
  const originals = new Set<string>();
  await inParallel(cases, runner.jobs, ({ testCase }) => {
    progress(`looking for JavaScript: ${testCase.id}`);
    return runner.withLane(testCase, { keepWorker: true }, async (lane) => {
      const { notes } = await switchboard.run(lane, { kind: 'list files' });
      const scripts = notes.flatMap((note) => (note.kind === 'loaded' ? [pathOfScript(note.url)] : []));
      for (const script of scripts.filter(isAbsolute)) {
        const original = copyOf(lane).originalOf(script);
        if (original !== null) originals.add(original);
      }
    });
  });
  const root = realPathOf(runner.project.codeRoot);
  const files = [...originals].sort().map((path) => ({ path, name: labelOf(root, path) }));
  return files.filter(({ path, name }) => SOURCE_FILE.test(name) && isUsers(path) && !belongsToSuite(name));
}
