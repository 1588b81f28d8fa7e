import { join } from 'node:path';
import { SetupError, UsageError } from '../errors.js';
import type { Engine, EngineChoice } from './engine.js';
import { findBinaries } from './local/binaries.js';
import { openLocalEngine } from './local/engine.js';

function howToInstall(major: number | null): string {
  const [debian, brew] = major ? [`postgresql-${major}`, `postgresql@${major}`] : ['postgresql', 'postgresql'];
  return `Install it (apt install ${debian}, brew install ${brew}), name its programs' folder in GOLDSTAGE_PG_BIN, or give a server with --database-url.`;
}

/** `major` is the version that a suite needs; only the local engine can choose by it. */
export async function openEngine(choice: EngineChoice, major: number | null, cacheDir: string): Promise<Engine> {
  if (choice.kind === 'url') {
    const { openUrlEngine } = require('./url/engine.js') as typeof import('./url/engine.js');
    return openUrlEngine(choice.url);
  }
  const binaries = choice.kind === 'embedded' ? null : findBinaries(major);
  if (binaries) return openLocalEngine(binaries, join(cacheDir, 'local'));
  if (choice.kind === 'local') {
    if (major !== null) throw wrongVersion(major, 'this machine has none');
    throw new UsageError(`No PostgreSQL server was found for --engine local. ${howToInstall(null)}`);
  }
  const { openEmbeddedEngine } = require('./embedded/engine.js') as typeof import('./embedded/engine.js');
  return openEmbeddedEngine({ cacheDir: join(cacheDir, 'embedded') });
}

export function wrongVersion(major: number, instead: string): SetupError {
  return new SetupError(
    `The suite needs PostgreSQL ${major} (its "postgres" key), but ${instead}. ${howToInstall(major)}`,
  );
}
