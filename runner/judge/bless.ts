import { messageOf } from '../system/errors.js';
import { changeStored, obstacleToRemoving } from './change-stored.js';
import type { Discrepancy } from './discrepancies.js';
import type { CaseVerdict } from './judge.js';
import { problem } from './problems.js';
import type { DumpFolders } from './stored-files.js';

/** What a run may bless. `stages` blesses a case only if its result still matches. */
export type Update = 'none' | 'all' | 'stages';

export interface Blessing {
  /** What is still wrong afterwards. */
  verdict: CaseVerdict;
  /** The files that were written or removed. */
  updated: string[];
}

/** Only a verdict on the stored files says which of them to change, and only a run without faults may change them. */
export function isBlessable({ against, faults, discrepancies }: CaseVerdict): boolean {
  return against === 'files' && faults.length === 0 && discrepancies.length > 0;
}

function isCoveredBy(update: Update, { discrepancies }: CaseVerdict): boolean {
  switch (update) {
    case 'none':
      return false;
    case 'all':
      return true;
    case 'stages':
      return discrepancies.every(({ stage }) => stage !== null);
  }
}

/** Whether `update` would change files on this verdict. */
export function wouldBless(verdict: CaseVerdict, update: Update): boolean {
  return isBlessable(verdict) && isCoveredBy(update, verdict);
}

/** Whether `update` would remove a stale file on this verdict. */
export function wouldRemove(verdict: CaseVerdict, update: Update): boolean {
  return wouldBless(verdict, update) && verdict.discrepancies.some(({ fresh }) => fresh === null);
}

function refusalToRemove(root: string, { file, fresh }: Discrepancy, keepBecause: string | null): string | null {
  if (fresh !== null) return null;
  if (keepBecause !== null) return `${file} is stale, but was not removed, since ${keepBecause}. Mend that first.`;
  const obstacle = obstacleToRemoving(root, file);
  return obstacle === null ? null : `${file} is stale, but ${obstacle}. Delete it by hand.`;
}

/**
 * Stores the run's dumps, if `update` and the verdict allow it. It changes all of a case's files or none, except that
 * a stale file stays, and goes on failing the case, if it lies behind a link or `keepStaleBecause` gives a reason.
 */
export function bless(
  project: DumpFolders,
  verdict: CaseVerdict,
  update: Update,
  keepStaleBecause: string | null = null,
): Blessing {
  if (!wouldBless(verdict, update)) return { verdict, updated: [] };

  const refusalOf = (discrepancy: Discrepancy) => refusalToRemove(project.casesRoot, discrepancy, keepStaleBecause);
  const refusals = verdict.discrepancies.map(refusalOf).filter((refusal) => refusal !== null);
  const allowed = verdict.discrepancies.filter((discrepancy) => refusalOf(discrepancy) === null);
  const changes = allowed.map(({ file, fresh }) => ({ file, content: fresh }));
  const files = changes.map(({ file }) => file);
  try {
    changeStored(project, changes);
  } catch (error) {
    const message = `Cannot update ${files.join(', ')}: ${messageOf(error)}\nThe case's files are as they were.`;
    return { verdict: { ...verdict, faults: [problem('setup', message)] }, updated: [] };
  }
  const faults = refusals.map((refusal) => problem('stale', refusal));
  return { verdict: { ...verdict, faults, discrepancies: [] }, updated: files };
}
