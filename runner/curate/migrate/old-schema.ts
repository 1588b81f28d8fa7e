import { existsSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { SetupError, UsageError } from '../../errors.js';
import { findFiles } from '../../schema/find-files.js';
import { readSchema, type SchemaSource } from '../../schema/read-schema.js';
import type { Schema } from '../../suite/suite.js';
import { locate, type Patch } from './read-patch.js';
import { openRevision, type Revision } from './revision.js';

/** What `--before` names. `implied` is the default, HEAD, which need not exist. */
export type Before =
  { kind: 'path'; path: string } | { kind: 'git'; name: string; revision: Revision | null; implied: boolean };

export type OldSchema =
  | { kind: 'found'; schema: Schema; sameAsNow: boolean }
  /** The suite's schema is newer than the revision. */
  | { kind: 'absent' };

export function openBefore(root: string, typed: string | undefined): Before {
  const path = typed === undefined ? undefined : locate(root, typed);
  if (path) return { kind: 'path', path };
  const name = typed ?? 'HEAD';
  const revision = openRevision(root, name);
  if (!revision && typed !== undefined) throw new UsageError(`--before ${typed} is neither a path nor a git revision.`);
  return { kind: 'git', name, revision, implied: typed === undefined };
}

const scriptsOf = (source: SchemaSource) => (source.kind === 'files' ? source.parts.map(({ path }) => path) : []);

/** The schema for which a suite's fixtures were written. */
export async function findOldSchema(root: string, now: Schema, before: Before, patch: Patch): Promise<OldSchema> {
  const skip = now.kind === 'files' ? now.skip : [];
  const current = await readSchema(root, now);
  const found = async (schema: Schema): Promise<OldSchema> => {
    const source = await readSchema(root, schema);
    // An old schema that already holds the patch ends just before it.
    const scripts = scriptsOf(source);
    const cut = scripts.indexOf(resolve(schema.root ?? root, patch.label));
    if (cut >= 0)
      return {
        kind: 'found',
        schema: { kind: 'files', files: scripts.slice(0, cut), skip, root: schema.root },
        sameAsNow: false,
      };
    return { kind: 'found', schema, sameAsNow: source.digest === current.digest };
  };
  if (before.kind === 'path') {
    if (!existsSync(join(before.path, 'cases'))) return found({ kind: 'files', files: [before.path], skip });
    const copied = await relocate(now, before.path);
    return copied ? found(copied) : { kind: 'absent' };
  }

  const { revision } = before;
  if (revision) fetchSchema(revision, root, now, current);
  const scripts = scriptsOf(current);
  if (before.implied && scripts.includes(patch.path)) {
    // The patch is one of the suite's migrations, and those before it may not be committed either.
    const earlier = scripts.slice(0, scripts.indexOf(patch.path));
    if (!revision || earlier.some((path) => !existsSync(join(revision.root, relative(root, path))))) return found(now);
  }
  if (!revision)
    throw new UsageError('There is no git commit to take the old schema from. Give its file or folder with --before.');
  const schema = await relocate(now, revision.root);
  return schema ? found(schema) : { kind: 'absent' };
}

function fetchSchema(revision: Revision, root: string, schema: Schema, current: SchemaSource): void {
  const places = schema.kind === 'files' ? [...schema.files, ...current.files] : [];
  const prefixes = places.map((place) => resolve(revision.root, relative(root, resolve(root, place))));
  const isNamed = (path: string) => prefixes.some((prefix) => path === prefix || path.startsWith(prefix + sep));
  // A tool may read anything.
  revision.fetch((path) => schema.kind === 'command' || /\.(?:p?g?sql|ddl)$/i.test(path) || isNamed(path));
}

/** The same schema in another copy of the project, without the entries that the copy lacks. */
async function relocate(schema: Schema, root: string): Promise<Schema | null> {
  const entries = schema.kind === 'files' ? schema.files : schema.inputs;
  const present: string[] = [];
  for (const entry of entries) {
    try {
      if ((await findFiles(root, entry, 'schema')).paths.length > 0) present.push(entry);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
    }
  }
  if (present.length === 0) return null;
  return schema.kind === 'files' ? { ...schema, files: present, root } : { ...schema, inputs: present, root };
}
