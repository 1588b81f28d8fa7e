import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { SetupError } from '../errors.js';
import { decodeScript } from '../sql/decode-script.js';
import { parseScript, readBytes, type Script } from '../sql/script.js';
import type { Command, Schema } from '../suite/suite.js';
import { labelOf } from '../system/label-of.js';
import { findFiles } from './find-files.js';
import { orderMigrations } from './order-migrations.js';
import { upSections } from './up-sections.js';

export interface SchemaFile {
  path: string;
  label: string;
  /** Whether pg_dump wrote it. */
  dumped: boolean;
  /** Parsed when first asked for, since most runs find their template built. Throws a SetupError. */
  script(): Script;
}

interface Fingerprint {
  /** Hex, of everything that the build depends on. */
  digest: string;
  /** Absolute. */
  files: string[];
}

export type SchemaSource = Fingerprint &
  ({ kind: 'files'; parts: SchemaFile[]; skip: RegExp[] } | { kind: 'command'; command: Command; cwd: string });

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
  const fingerprint = (): Fingerprint => ({ digest: hash.digest('hex'), files: [...files] });

  if (schema.kind === 'command') {
    hash.update(JSON.stringify(['command', schema.command]));
    for (const input of schema.inputs) (await findFiles(root, input, 'schema.inputs')).paths.sort().forEach(read);
    return { kind: 'command', command: schema.command, cwd: root, ...fingerprint() };
  }

  hash.update(JSON.stringify(['files', schema.skip.map(String)]));
  const parts: SchemaFile[] = [];
  const included = new Set<string>();
  const { paths, named } = await listScripts(root, schema.files);
  for (const path of paths) {
    const label = labelOf(root, path);
    const text = decodeScript(read(path), label);
    let parsed: Script | undefined;
    const script = () =>
      (parsed ??= parseScript(upSections(text), { root, label, dir: dirname(path), workingDir: root }));
    for (const file of MAY_READ_FILES.test(text) ? script().files : []) {
      included.add(file);
      read(file);
    }
    parts.push({ path, label, dumped: /^-- PostgreSQL database (?:cluster )?dump/m.test(text.slice(0, 500)), script });
  }
  // A folder may hold both a script and the files that it includes, which must not run a second time.
  const own = parts.filter(({ path }) => named.has(path) || !included.has(path));
  hash.update(JSON.stringify(own.map(({ label }) => label)));
  return { kind: 'files', parts: own, skip: schema.skip, ...fingerprint() };
}

/** The scripts in the order in which they run, and those of them that the suite names one by one. */
async function listScripts(root: string, entries: string[]): Promise<{ paths: Set<string>; named: Set<string> }> {
  const paths = new Set<string>();
  const named = new Set<string>();
  for (const entry of entries) {
    const found = await findFiles(root, entry, 'schema');
    const scripts = orderMigrations(root, found);
    if (scripts.length === 0) throw new SetupError(`schema: "${entry}" holds no .sql file to run.`);
    for (const path of scripts) {
      paths.add(path);
      if (found.kind === 'file') named.add(path);
    }
  }
  return { paths, named };
}
