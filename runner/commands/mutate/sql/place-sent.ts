import { parse } from 'node:path';
import { labelOf } from '../../../system/label-of.js';
import type { MutatedFile } from '../mutant.js';
import { bestPlaced, type PlacedSql, placesIn } from './placed-sql.js';
import type { SentText } from './sent-patterns.js';
import type { SuiteSearch } from './sql-mutant.js';

/** Folders that may hold a copy of a program's statements. */
const SECOND_HAND = /(?:^|\/)(?:dist|build|out|target|tests?|__tests__|spec|docs?|migrations?)\/|\.(?:test|spec)\./;

/** The likeliest first: what the suite names, then the project's sources, the suite itself, and all else. */
function filesToSearch({ runner, folder, texts }: SuiteSearch): MutatedFile[] {
  const suiteName = labelOf(runner.project.codeRoot, folder.file ?? folder.dir);
  const namedBySuite = new Set(texts.file(suiteName)?.text.split(/[^\w-]+/));
  const rankOf = ({ name }: MutatedFile): number => {
    if (name === suiteName) return 2;
    const isOfAnotherSuite = name.startsWith('cases/') && !name.startsWith(`cases/${folder.name}/`);
    if (isOfAnotherSuite || SECOND_HAND.test(name)) return 3;
    return namedBySuite.has(parse(name).name) ? 0 : 1;
  };
  const ranked = texts.programs().map((file) => ({ file, rank: rankOf(file) }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ file }) => file);
}

/** Gives a function that finds where the project spells out what a client sent. */
export function sentPlacer(search: SuiteSearch): (text: SentText) => PlacedSql | undefined {
  let allFiles: MutatedFile[] | undefined;
  const filesByOutline = new Map<string, MutatedFile[]>();
  return (text) => {
    allFiles ??= filesToSearch(search);
    const placesAmong = (files: MutatedFile[]) => files.flatMap((file) => [...placesIn(file, text)]);
    // The whole project is not searched again for each value that a statement is sent with.
    const known = filesByOutline.get(text.outline);
    if (known?.length === 0) return undefined;
    const inKnown = bestPlaced(placesAmong(known ?? []));
    if (inKnown) return inKnown;

    const candidates = placesAmong(allFiles);
    filesByOutline.set(text.outline, [...new Set([...(known ?? []), ...candidates.map(({ file }) => file)])]);
    return bestPlaced(candidates);
  };
}
