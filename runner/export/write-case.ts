import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { codeOf, messageOf, SetupError } from '../errors.js';
import { signal } from '../system/kill-tree.js';
import type { CaseFiles } from './case-files.js';

/** A process id means something only on its own machine, and a folder of captures may be shared. */
const DRAFT_PREFIX = `.goldstage-case-${createHash('sha256').update(hostname()).digest('hex').slice(0, 6)}-`;

/** Puts back the case that a draft had moved aside, unless the new one got there; then removes the draft. */
function abandon(draft: string): void {
  const aside = join(draft, 'old');
  for (const name of fs.existsSync(aside) ? fs.readdirSync(aside) : []) {
    const home = join(dirname(draft), name);
    if (!fs.existsSync(home)) fs.renameSync(join(aside, name), home);
    // Half removed, it must never be put back.
    else fs.renameSync(join(aside, name), join(draft, 'replaced'));
  }
  fs.rmSync(draft, { recursive: true, force: true });
}

/** Clears up after exports into this folder that were killed. */
export function sweepCaseDrafts(parent: string): void {
  for (const name of fs.existsSync(parent) ? fs.readdirSync(parent) : []) {
    const pid = name.startsWith(DRAFT_PREFIX) && Number.parseInt(name.slice(DRAFT_PREFIX.length), 10);
    if (pid && (pid === process.pid || !signal(pid, 0))) abandon(join(parent, name));
  }
}

function fill(dir: string, files: CaseFiles): void {
  for (const [path, pieces] of files) {
    fs.mkdirSync(dirname(join(dir, path)), { recursive: true });
    for (const piece of pieces) fs.appendFileSync(join(dir, path), piece);
  }
}

function swapIn(draft: string, dir: string, replace: boolean): void {
  const fresh = join(draft, 'new');
  if (replace && fs.existsSync(dir)) {
    for (const name of fs.readdirSync(dir).filter((each) => each !== 'fixtures' && each !== 'case.json'))
      fs.cpSync(join(dir, name), join(fresh, name), { recursive: true, verbatimSymlinks: true });
    fs.mkdirSync(join(draft, 'old'));
    fs.renameSync(dir, join(draft, 'old', basename(dir)));
  }
  fs.renameSync(fresh, dir);
}

/**
 * Builds the case in a hidden folder and renames it into place, so that it is whole or absent whenever the process
 * dies. With `replace`, a case that is there keeps all but its fixtures and its case.json.
 */
export function writeCase(dir: string, files: CaseFiles, replace: boolean): void {
  let draft: string | undefined;
  try {
    fs.mkdirSync(dirname(dir), { recursive: true });
    sweepCaseDrafts(dirname(dir));
    draft = fs.mkdtempSync(join(dirname(dir), `${DRAFT_PREFIX}${process.pid}-`));
    fill(join(draft, 'new'), files);
    swapIn(draft, dir, replace);
  } catch (error) {
    const why = codeOf(error) === 'ENOTEMPTY' ? 'it has appeared meanwhile' : messageOf(error);
    throw new SetupError(`Cannot write the case ${dir}: ${why}.`);
  } finally {
    if (draft) abandon(draft);
  }
}
