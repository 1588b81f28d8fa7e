import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { anyText, completeRecord, listOf, mistakesIn, oneOf, orNull, type Shape } from '../../suite/shape.js';
import { changeFiles, type FileChange, writeAtomically } from '../../system/atomic-write.js';
import { digestOf } from '../../system/digest.js';
import { sweepFileDrafts } from '../../system/draft.js';
import { codeOf, messageOf, UsageError } from '../../system/errors.js';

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

interface Journal {
  version: 1;
  entries: Entry[];
}

function isPathInCases(value: unknown): boolean {
  if (typeof value !== 'string') return false;
  const climbs = value.split(/[/\\]/).includes('..');
  return value.startsWith('cases/') && !climbs;
}

const pathInCases: Shape = { expected: 'a path in cases/', fits: isPathInCases };
const entryShape = completeRecord<Entry>({ label: pathInCases, before: orNull(anyText), after: orNull(anyText) });
const journalShape = completeRecord<Journal>({ version: oneOf(1), entries: listOf(entryShape, 'a list') });

export function readIfThere(path: string): Buffer | null {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return null;
    throw error;
  }
}

function isUntouched(root: string, { label, before }: Rewrite): boolean {
  return digestOf(readIfThere(join(root, label))) === digestOf(before);
}

function entryOf({ label, before, after }: Rewrite): Entry {
  return { label, before: digestOf(before), after: after?.toString('base64') ?? null };
}

function removeJournal(root: string): void {
  rmSync(join(root, JOURNAL), { force: true });
}

/** Makes all the rewrites or none. Writing the journal decides: after that, `finishMigration` completes them. */
export function commitRewrites(root: string, rewrites: Rewrite[]): void {
  finishMigration(root);
  const edited = rewrites.find((rewrite) => !isUntouched(root, rewrite));
  if (edited) throw new UsageError(`${edited.label} changed during the migration. Nothing was written: run it again.`);

  const journal: Journal = { version: 1, entries: rewrites.map(entryOf) };
  writeAtomically(join(root, JOURNAL), JSON.stringify(journal));
  try {
    changeFiles(rewrites.map(({ label, after }) => ({ path: join(root, label), content: after })));
  } catch (error) {
    const undone = rewrites.every((rewrite) => isUntouched(root, rewrite));
    if (undone) removeJournal(root);
    const state = undone ? 'Nothing was changed.' : 'The next command will complete the migration.';
    throw new UsageError(`Cannot write the migrated fixtures: ${messageOf(error)}. ${state}`);
  }
  removeJournal(root);
}

function parseJournal(bytes: Buffer): Journal {
  try {
    const journal: Journal = JSON.parse(bytes.toString());
    if (mistakesIn(journal, journalShape).length === 0) return journal;
  } catch {
    // Refused below, as any other damage.
  }
  throw new UsageError(
    `A migration was interrupted, and ${JOURNAL} is damaged. Restore cases/ from git and delete it.`,
  );
}

/** Null if the entry's file was already rewritten. */
function outstandingChange(root: string, { label, before, after }: Entry): FileChange | null {
  const path = join(root, label);
  const content = after === null ? null : Buffer.from(after, 'base64');
  const now = digestOf(readIfThere(path));
  if (now === digestOf(content)) return null;
  if (now === before) return { path, content };
  throw new UsageError(
    `A migration was interrupted, and ${label} has been edited since. Undo that edit to let the migration finish, ` +
      `or restore cases/ from git and delete ${JOURNAL}.`,
  );
}

/** Completes a migration that was killed while it wrote, and answers whether there was one. */
export function finishMigration(root: string): boolean {
  sweepFileDrafts(join(root, 'cases'));
  const bytes = readIfThere(join(root, JOURNAL));
  if (!bytes) return false;

  const { entries } = parseJournal(bytes);
  const dirs = new Set(entries.map(({ label }) => dirname(join(root, label))));
  for (const dir of dirs) sweepFileDrafts(dir);

  const changes = entries.map((entry) => outstandingChange(root, entry)).filter((change) => change !== null);
  // Another command may have completed it meanwhile.
  if (existsSync(join(root, JOURNAL))) changeFiles(changes);
  removeJournal(root);
  return true;
}
