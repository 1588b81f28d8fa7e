import { existsSync } from 'node:fs';
import { basename, dirname, resolve, sep } from 'node:path';
import { namesOrNone } from '../../system/entries-or-none.js';
import { namesOf } from './links.js';

/** What editors leave beside the file that they save. */
export const EDITOR_LITTER = /^[.#]|~$|\.(?:sw[a-p]x?|tmp|bak|orig)$|^4913$|___jb_/;

/** A path that ends in a separator stands for the names in a folder. */
export function listingOf(folder: string): string {
  return folder + sep;
}

/** The files and folder listings that something depends on, followed through links. */
export class Inputs {
  private readonly files = new Set<string>();
  /** Folder → the names that it held. */
  private readonly listings = new Map<string, Set<string>>();

  /** `watch` hears of every path that must be watched for their sake. */
  constructor(private readonly watch: (path: string) => void) {}

  /** `path` is absolute: a file, or a `listingOf` a folder. */
  add(path: string): void {
    for (const name of namesOf(resolve(path))) {
      this.files.add(name);
      this.watch(name);
      if (!path.endsWith(sep)) continue;
      this.listings.set(name, new Set(namesOrNone(name)));
      this.watch(listingOf(name));
    }
  }

  areChangedBy(saved: string): boolean {
    return this.files.has(saved) || this.changesListing(saved);
  }

  private changesListing(saved: string): boolean {
    const listed = this.listings.get(dirname(saved));
    const name = basename(saved);
    if (!listed || EDITOR_LITTER.test(name)) return false;
    return listed.has(name) !== existsSync(saved);
  }
}
