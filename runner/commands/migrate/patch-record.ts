import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { digest } from '../../system/digest.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { type Rewrite, readIfThere } from './journal.js';
import type { Patch } from './read-patch.js';

/** One file for each patch, so that two branches never conflict. */
export const PATCH_RECORDS = 'cases/.patches';

/** Where a patch has been. A case in neither list was made, copied or merged in later. */
export interface PatchRecord {
  /** Its own file, from the project root. */
  label: string;
  stored: Buffer | null;
  /** Case ids, and `<suite>/fixtures` where the patch changed the suite's own. */
  applied: Set<string>;
  /** Cases that a filter left out. */
  pending: Set<string>;
}

interface Stored {
  version: 1;
  patch: string;
  statements: string[];
  applied: string[];
  pending: string[];
}

function parse(bytes: Buffer, label: string): Stored {
  try {
    const stored: Stored = JSON.parse(bytes.toString().replace(/^\ufeff/, ''));
    if (stored.version === 1 && [stored.statements, stored.applied, stored.pending].every(Array.isArray)) return stored;
    throw new Error('it is not a record of version 1');
  } catch (error) {
    throw new UsageError(
      `Cannot read ${label}, which tells what cases a patch has been applied to: ${messageOf(error)}`,
    );
  }
}

/** A patch is known by its statements, so renaming it or changing its comments does not make it a new one. */
export function readRecord(root: string, patch: Patch): PatchRecord {
  const names = existsSync(join(root, PATCH_RECORDS)) ? readdirSync(join(root, PATCH_RECORDS)) : [];
  const records = names
    .filter((name) => name.endsWith('.json'))
    .map((name) => {
      const label = `${PATCH_RECORDS}/${name}`;
      const bytes = readIfThere(join(root, label));
      return { label, bytes, ...parse(bytes ?? Buffer.alloc(0), label) };
    });
  const same = records.find(({ statements }) => statements.join() === patch.statements.join());
  if (same)
    return { label: same.label, stored: same.bytes, applied: new Set(same.applied), pending: new Set(same.pending) };

  const earlier = records.find(
    (record) => record.patch === patch.label && record.statements.some((each) => patch.statements.includes(each)),
  );
  if (earlier) {
    throw new UsageError(
      `${patch.label} was edited after it had been applied (${earlier.label}), and part of it would be applied twice. ` +
        'Put the new statements in a file of their own, or restore cases/ from git and migrate again.',
    );
  }
  const stem = basename(patch.label, '.sql')
    .replace(/[^\w-]+/g, '-')
    .slice(0, 80);
  return {
    label: `${PATCH_RECORDS}/${stem}-${digest(patch.statements).slice(0, 8)}.json`,
    stored: null,
    applied: new Set(),
    pending: new Set(),
  };
}

export function rewriteRecord(record: PatchRecord, patch: Patch, applied: string[], leftOut: string[]): Rewrite {
  const done = new Set([...record.applied, ...applied]);
  const stored: Stored = {
    version: 1,
    patch: patch.label,
    statements: patch.statements,
    applied: [...done].sort(),
    pending: [...new Set([...record.pending, ...leftOut])].filter((id) => !done.has(id)).sort(),
  };
  return { label: record.label, before: record.stored, after: Buffer.from(`${JSON.stringify(stored, null, 2)}\n`) };
}
