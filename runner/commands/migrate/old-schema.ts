import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { isWithin } from '../../files/pattern.js';
import type { Project } from '../../model/project.js';
import type { Schema } from '../../model/suite.js';
import { findFiles } from '../../schema/find-files.js';
import { readSchema, type SchemaSource } from '../../schema/read-schema.js';
import { UsageError } from '../../system/errors.js';
import { openRevision, type Revision } from '../base/revision.js';
import { locate, type Patch } from './read-patch.js';
import { settle } from './settle.js';

/** What `--before` names. `implied` is the default, HEAD, which need not exist. */
export type Before = { kind: 'path'; path: string } | { kind: 'git'; revision: Revision | null; implied: boolean };

export type OldSchema =
  | { kind: 'found'; schema: Schema; sameAsNow: boolean }
  /** The suite's schema is newer than the revision. */
  | { kind: 'absent' };

const SQL_FILE = /\.(?:p?g?sql|ddl)$/i;

export function openBefore(project: Project, typed: string | undefined, cwd: string): Before {
  const path = typed === undefined ? undefined : locate(project.codeRoot, typed, cwd);
  if (path) return { kind: 'path', path };
  const revision = openRevision(project, typed ?? 'HEAD');
  if (!revision && typed !== undefined) throw new UsageError(`--before ${typed} is neither a path nor a git revision.`);
  return { kind: 'git', revision, implied: typed === undefined };
}

function scriptsOf(source: SchemaSource): string[] {
  return source.kind === 'files' ? source.parts.flatMap(({ path }) => path ?? []) : [];
}

/** The statements that a schema leaves out are left out of its past, and of a patch, too. */
export function skipOf(schema: Schema): RegExp[] {
  return schema.kind === 'files' ? schema.skip : [];
}

/** The schema for which a suite's fixtures were written. */
export async function findOldSchema(root: string, now: Schema, before: Before, patch: Patch): Promise<OldSchema> {
  const current = await readSchema(root, now);
  const schema =
    before.kind === 'path' ? await schemaAt(before.path, now) : await schemaInGit(before, root, now, current, patch);
  if (!schema) return { kind: 'absent' };

  const source = await readSchema(root, schema);
  const scripts = scriptsOf(source);
  const patchAt = scripts.indexOf(resolve(schema.root ?? root, patch.label));
  if (patchAt < 0) return { kind: 'found', schema, sameAsNow: source.digest === current.digest };
  // An old schema that already holds the patch ends just before it.
  const earlier: Schema = { kind: 'files', files: scripts.slice(0, patchAt), skip: skipOf(now), root: schema.root };
  return { kind: 'found', schema: earlier, sameAsNow: false };
}

/** `path` is a copy of the project, or else the schema itself. */
async function schemaAt(path: string, now: Schema): Promise<Schema | null> {
  const isProject = existsSync(join(path, 'cases'));
  return isProject ? relocate(now, path) : { kind: 'files', files: [path], skip: skipOf(now) };
}

async function schemaInGit(
  { revision, implied }: Extract<Before, { kind: 'git' }>,
  root: string,
  now: Schema,
  current: SchemaSource,
  patch: Patch,
): Promise<Schema | null> {
  if (revision) fetchSchema(revision, root, now, current);
  const scripts = scriptsOf(current);
  if (implied && scripts.includes(patch.path)) {
    // The patch is one of the suite's migrations, and those before it may not be committed either.
    if (!revision) return now;
    const earlier = scripts.slice(0, scripts.indexOf(patch.path));
    const isCommitted = (path: string) => existsSync(join(revision.root, relative(root, path)));
    if (!earlier.every(isCommitted)) return now;
  }
  if (!revision) {
    throw new UsageError('There is no git commit to take the old schema from. Give its file or folder with --before.');
  }
  return relocate(now, revision.root);
}

function fetchSchema(revision: Revision, root: string, schema: Schema, current: SchemaSource): void {
  if (schema.kind === 'command') {
    // A tool may read anything.
    revision.fetch(() => true);
    return;
  }
  const inRevision = (place: string) => resolve(revision.root, relative(root, resolve(root, place)));
  const places = [...schema.files, ...current.files].map(inRevision);
  const isNamed = (path: string) => places.some((place) => isWithin(place, path));
  revision.fetch((path) => SQL_FILE.test(path) || isNamed(path));
}

async function namesAFile(root: string, entry: string): Promise<boolean> {
  const found = await settle(findFiles(root, entry, 'schema'));
  return !(found instanceof Error) && found.paths.length > 0;
}

/** The same schema in another copy of the project, without the entries that the copy lacks. */
async function relocate(schema: Schema, root: string): Promise<Schema | null> {
  const entries = schema.kind === 'files' ? schema.files : schema.inputs;
  const present: string[] = [];
  for (const entry of entries) {
    if (await namesAFile(root, entry)) present.push(entry);
  }
  if (present.length === 0) return null;
  return schema.kind === 'files' ? { ...schema, files: present, root } : { ...schema, inputs: present, root };
}
