import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { readSchema } from '../../schema/read-schema.js';
import { scan } from '../../sql/scan.js';
import { digest } from '../../system/digest.js';
import { SetupError, UsageError } from '../../system/errors.js';
import { labelOf } from '../../system/label-of.js';

export interface Patch {
  /** Absolute. */
  path: string;
  label: string;
  /** A digest of each statement that changes something, in which comments, spacing and case play no part. */
  statements: string[];
}

const CHANGES_NOTHING = /^(?:begin|start|commit|end|set|reset|lock)\b/i;

/** A path that the user typed: from the working directory, else from the root. */
export function locate(root: string, typed: string, cwd: string): string | undefined {
  const found = [resolve(cwd, typed), resolve(root, typed)].find((path) => existsSync(path));
  return found && realpathSync(found);
}

export async function readPatch(root: string, typed: string, cwd: string): Promise<Patch> {
  const path = locate(root, typed, cwd);
  if (!path || !statSync(path).isFile()) throw new UsageError(`There is no file ${typed}. Give the patch's .sql file.`);
  const label = labelOf(root, path);
  const statements = await statementsOf(root, path).catch((error) => {
    throw error instanceof SetupError ? new UsageError(error.message) : error;
  });
  if (statements.length === 0) throw new UsageError(`${label} holds no statement that changes anything.`);
  return { path, label, statements };
}

async function statementsOf(root: string, path: string): Promise<string[]> {
  const source = await readSchema(root, { kind: 'files', files: [path], skip: [] });
  const statements = source.kind === 'files' ? source.parts.flatMap((part) => part.script().statements) : [];
  return statements
    .filter(({ sql }) => !CHANGES_NOTHING.test(sql))
    .map(({ sql, copyData }) =>
      digest(
        scan(sql).map(({ text }) => text),
        Buffer.from(copyData ?? []).toString(),
      ).slice(0, 12),
    );
}
