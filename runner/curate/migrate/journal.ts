import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, UsageError } from '../../errors.js';
import { changeFiles, sweepDrafts, writeAtomically } from '../../system/atomic-write.js';
import { digestOf } from '../../system/digest.js';

/** With the cases, since .goldstage/ may be deleted at any time. */
const JOURNAL = 'cases/.migration-journal.json';

export interface Rewrite {
  /** From the project root, with forward slashes. */
  label: string;
  /** Null: there is no such file. */
  before: Buffer | null;
  after: Buffer | null;
}

interface Entry {
  label: string;
  /** A digest. */
  before: string | null;
  /** Base64. */
  after: string | null;
}

export function readIfThere(path: string): Buffer | null {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw error;
  }
}

/** Makes all the rewrites or none. Writing the journal decides: after that, `finishMigration` completes them. */
export function commitRewrites(root: string, rewrites: Rewrite[]): void {
  finishMigration(root);
  const moved = rewrites.find(({ label, before }) => digestOf(readIfThere(join(root, label))) !== digestOf(before));
  if (moved) throw new UsageError(`${moved.label} changed during the migration. Nothing was written: run it again.`);
  const entries = rewrites.map(
    ({ label, before, after }): Entry => ({
      label,
      before: digestOf(before),
      after: after?.toString('base64') ?? null,
    }),
  );
  writeAtomically(join(root, JOURNAL), JSON.stringify({ version: 1, entries }));
  try {
    changeFiles(rewrites.map(({ label, after }) => ({ path: join(root, label), content: after })));
  } catch (error) {
    const undone = rewrites.every(({ label, before }) => digestOf(readIfThere(join(root, label))) === digestOf(before));
    if (undone) rmSync(join(root, JOURNAL), { force: true });
    const state = undone ? 'Nothing was changed.' : 'The next command will complete the migration.';
    throw new UsageError(`Cannot write the migrated fixtures: ${messageOf(error)}. ${state}`);
  }
  rmSync(join(root, JOURNAL), { force: true });
}

/** Completes a migration that was killed while it wrote, and answers whether there was one. */
export function finishMigration(root: string): boolean {
  sweepDrafts(join(root, 'cases'));
  const journal = readIfThere(join(root, JOURNAL));
  if (!journal) return false;
  const changes = entriesOf(journal).flatMap(({ label, before, after }) => {
    const path = join(root, label);
    const content = after === null ? null : Buffer.from(after, 'base64');
    const now = digestOf(readIfThere(path));
    sweepDrafts(dirname(path));
    if (now === digestOf(content)) return [];
    if (now === before) return [{ path, content }];
    throw new UsageError(
      `A migration was interrupted, and ${label} has been edited since. Undo that edit to let the migration finish, ` +
        `or restore cases/ from git and delete ${JOURNAL}.`,
    );
  });
  // Another command may have completed it meanwhile.
  if (existsSync(join(root, JOURNAL))) changeFiles(changes);
  rmSync(join(root, JOURNAL), { force: true });
  return true;
}

function entriesOf(journal: Buffer): Entry[] {
  const textOrNull = (value: unknown) => value === null || typeof value === 'string';
  const isSound = ({ label, before, after }: Entry) =>
    label.startsWith('cases/') && !label.split(/[/\\]/).includes('..') && textOrNull(before) && textOrNull(after);
  try {
    const { version, entries }: { version: number; entries: Entry[] } = JSON.parse(journal.toString());
    if (version === 1 && entries.every(isSound)) return entries;
  } catch {
    // Refused below, as any other damage.
  }
  throw new UsageError(
    `A migration was interrupted, and ${JOURNAL} is damaged. Restore cases/ from git and delete it.`,
  );
}
