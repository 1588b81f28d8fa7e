import { createHash } from 'node:crypto';
import type { Command, Schema } from '../model/suite.js';
import { readBytes, type Script } from '../sql/script.js';
import { labelOf } from '../system/label-of.js';
import { findFiles } from './find-files.js';
import { listScripts } from './list-scripts.js';
import { scriptsNamedBy } from './named-scripts.js';

export interface SchemaFile {
  /** Null for one that goldstage supplies. */
  path: string | null;
  label: string;
  /** Whether pg_dump wrote it. */
  dumped: boolean;
  /** Parsed when first asked for, since most runs find their template built. Throws a SetupError. */
  script(): Script;
  /** Of its name and text, and those of the files that it includes. */
  digest: string;
  /** Whether any of its statements may match. It spares parsing a file in which none does. */
  mayHold(pattern: RegExp): boolean;
}

interface Fingerprint {
  /** Hex, of everything that the build depends on. */
  digest: string;
  /** Absolute. */
  files: string[];
  /** Where its paths start from. */
  root: string;
  /** What the files show without being run, such as an order that is in doubt. */
  warnings: string[];
}

export type SchemaSource = Fingerprint &
  ({ kind: 'files'; parts: SchemaFile[]; skip: RegExp[] } | { kind: 'command'; command: Command; cwd: string });

export type ScriptedSchema = SchemaSource & { kind: 'files' };

const MAY_BUILD_TEXT = /\\(?:ir?|include(?:_relative)?|set)\s/i;
const MAY_READ_FILES = /\\(?:ir?|include(?:_relative)?|copy)\s/i;

/** Finds and fingerprints what a suite's schema is built from. Rejects with a SetupError. */
export async function readSchema(projectRoot: string, schema: Schema): Promise<SchemaSource> {
  const root = schema.root ?? projectRoot;
  const hash = createHash('sha256');
  const files = new Set<string>();
  const read = (path: string): Buffer => {
    const label = labelOf(root, path);
    const bytes = readBytes(path, label);
    files.add(path);
    hash.update(`\0${label}\0${bytes.length}\0`).update(bytes);
    return bytes;
  };
  const fingerprint = (): Fingerprint => ({ digest: hash.digest('hex'), files: [...files], root, warnings: [] });

  if (schema.kind === 'command') {
    hash.update(JSON.stringify(['command', schema.command]));
    for (const input of schema.inputs) (await findFiles(root, input, 'schema.inputs')).paths.sort().forEach(read);
    scriptsNamedBy(schema.command, root).forEach(read);
    return { kind: 'command', command: schema.command, cwd: root, ...fingerprint() };
  }

  hash.update(JSON.stringify(['files', schema.skip.map(String)]));
  const parts: SchemaFile[] = [];
  const included = new Set<string>();
  const named = new Set<string>();
  const { scripts, warnings } = await listScripts(root, schema.files, schema.skip);
  for (const listed of scripts) {
    const { path, label, text, script } = listed;
    if (path !== null) files.add(path);
    if (path !== null && listed.named) named.add(path);
    const ownHash = createHash('sha1').update(`${label}\0${text.length}\0`).update(text);
    for (const file of MAY_READ_FILES.test(text) ? script().files : []) {
      included.add(file);
      const more = read(file);
      ownHash.update(`\0${labelOf(root, file)}\0${more.length}\0`).update(more);
    }
    const mayHold = (pattern: RegExp) =>
      MAY_BUILD_TEXT.test(text) ? script().statements.some(({ sql }) => pattern.test(sql)) : pattern.test(text);
    const dumped = /^-- PostgreSQL database (?:cluster )?dump/m.test(text.slice(0, 500));
    parts.push({ path, label, dumped, script, digest: ownHash.digest('hex'), mayHold });
  }
  // A folder may hold both a script and the files that it includes, which must not run a second time.
  const own = parts.filter(({ path }) => path === null || named.has(path) || !included.has(path));
  hash.update(JSON.stringify([parts.map(({ digest }) => digest), own.map(({ label }) => label), warnings]));
  return { kind: 'files', parts: own, skip: schema.skip, ...fingerprint(), warnings };
}
