// Through links, one file can be the fixture of several cases. It can take only one new content, and only once.

import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Found } from '../../suite/find-cases.js';
import { digestOf } from '../../system/digest.js';
import { UsageError } from '../../system/errors.js';
import { groupBy } from '../../system/group-by.js';
import { isFolder } from '../../system/is-folder.js';
import { isLink, realPathOf } from '../../system/links.js';
import type { Rewrite } from './journal.js';

/** What a rewrite really changes. A removal takes away a link, and a write goes to the file behind it. */
function changedBy(root: string, { label, after }: Rewrite): string {
  const path = join(root, label);
  return after === null ? join(realPathOf(dirname(path)), basename(path)) : realPathOf(path);
}

function fixtureFolders({ suites, cases }: Found): string[] {
  const owners = [...suites.map(({ name }) => name), ...cases.map(({ id }) => id)];
  return owners.map((owner) => `cases/${owner}/fixtures`);
}

/** Gives the labels under which the project's fixtures see a real path, be there a file yet or not. */
function indexLabels(root: string, found: Found): (realPath: string) => string[] {
  const folders = fixtureFolders(found).filter((folder) => isFolder(join(root, folder)));
  const files = folders.flatMap((folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`));
  const realPath = (label: string) => realPathOf(join(root, label));
  const foldersAt = groupBy(folders, realPath);
  const links = files.filter((label) => isLink(join(root, label)));
  const linksTo = groupBy(links, realPath);
  return (path) => {
    const inFolders = (foldersAt.get(dirname(path)) ?? []).map((folder) => `${folder}/${basename(path)}`);
    return [...inFolders, ...(linksTo.get(path) ?? [])];
  };
}

/** The case, or for a suite's own fixtures the suite. */
function ownerOf(label: string): string {
  return label.split('/').slice(1, -2).join('/');
}

function conflict(label: string, twin: string, leftOut: string[]): UsageError {
  const owner = ownerOf(twin);
  const isLeftOut = leftOut.some((id) => id === owner || id.startsWith(`${owner}/`));
  const start = `${label} and ${twin} are one file, by a link`;
  if (isLeftOut) return new UsageError(`${start}, and the patch changes it. Select ${owner} too.`);
  return new UsageError(
    `${start}, and they do not need the same change: one may have had the patch already. Replace the link with a copy.`,
  );
}

/** Refuses a rewrite that would also change a fixture which is not to get that very content. */
export function checkSharedFiles(root: string, found: Found, rewrites: Rewrite[], leftOut: string[]): void {
  if (rewrites.length === 0) return;
  const labelsOf = indexLabels(root, found);
  const planned = new Map(rewrites.map(({ label, after }) => [label, digestOf(after)]));
  for (const rewrite of rewrites) {
    const isLinkToRemove = (label: string) => planned.get(label) === null && isLink(join(root, label));
    const disagrees = (label: string) => planned.get(label) !== planned.get(rewrite.label) && !isLinkToRemove(label);
    const twin = labelsOf(changedBy(root, rewrite)).find(disagrees);
    if (twin !== undefined) throw conflict(rewrite.label, twin, leftOut);
  }
}

/** One rewrite for each file. Links come first, so that none is left dangling when its file is removed. */
export function onePerFile(root: string, rewrites: Rewrite[]): Rewrite[] {
  const distinct = [...new Map(rewrites.map((rewrite) => [changedBy(root, rewrite), rewrite])).values()];
  const isOfLink = ({ label }: Rewrite) => isLink(join(root, label));
  return [...distinct.filter(isOfLink), ...distinct.filter((rewrite) => !isOfLink(rewrite))];
}
