import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../../system/errors.js';

/** The folder of PGlite's WebAssembly and extensions. */
export const DISTRIBUTION = dirname(require.resolve('@electric-sql/pglite'));

/** The versions in the text of `version()`, read from the binary so that no database need start. */
export function readVersions(): { postgres: string; pglite: string } {
  const path = join(DISTRIBUTION, 'pglite.wasm');
  const binary = readFileSync(path);
  const at = binary.lastIndexOf(' (PGlite ');
  const [, postgres, pglite] =
    /PostgreSQL (\S+) \(PGlite ([^)]+)\)/.exec(binary.toString('latin1', at - 40, at + 40)) ?? [];
  if (!postgres || !pglite) throw new UsageError(`${path} is damaged: install goldstage again`);
  return { postgres, pglite };
}
