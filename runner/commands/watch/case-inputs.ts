import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { FixtureFile } from '../../fixtures/fixture.js';
import { MAX_SCRIPT_BYTES } from '../../fixtures/limits.js';
import { listFixtureFolder } from '../../fixtures/list.js';
import { readWhole } from '../../fixtures/source.js';
import type { Case } from '../../model/suite.js';
import { decodeScript } from '../../sql/decode-script.js';
import { parseScript, readScript } from '../../sql/script.js';
import { isFolder } from '../../system/is-folder.js';
import { listingOf } from './inputs.js';
import { type FilesRead, filesRead } from './script-files.js';

function includesOf(root: string, file: FixtureFile): string[] {
  const bytes = file.kind === 'sql' ? readWhole(file, MAX_SCRIPT_BYTES) : null;
  if (!bytes?.includes('\\')) return [];
  const { label, path } = file;
  return parseScript(decodeScript(bytes, label), { root, label, dir: dirname(path) }).files;
}

function contentsOf(folder: string): string[] {
  const names = isFolder(folder) ? readdirSync(folder) : [];
  return [listingOf(folder), ...names.map((name) => join(folder, name))];
}

/** What is read for the `fixtures/` in a case's or a suite's folder. */
export async function fixtureInputs(root: string, owner: string): Promise<FilesRead> {
  const folder = join(owner, 'fixtures');
  const included = await filesRead(() => ({
    files: listFixtureFolder(root, folder).flatMap((file) => includesOf(root, file)),
  }));
  return { ...included, files: [...contentsOf(folder), ...included.files] };
}

/** What is read for this case alone. Most of it lies in its folder, but may be a link to elsewhere. */
export async function caseInputs(root: string, { id, dir, script }: Case): Promise<FilesRead> {
  const fixtures = await fixtureInputs(root, dir);
  const scripts = await filesRead(() => (script === null ? { files: [] } : readScript(root, script)));
  const stored = [join(dir, 'case.json'), join(root, 'golden', `${id}.txt`), ...contentsOf(join(dir, 'expected'))];
  return { files: [...fixtures.files, ...scripts.files, ...stored], broken: fixtures.broken || scripts.broken };
}
