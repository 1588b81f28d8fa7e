import { join } from 'node:path';
import type { EngineChoice } from '../model/engine.js';
import type { Environment } from '../model/project.js';
import { SetupError, UsageError } from '../system/errors.js';
import type { Engine } from './engine.js';
import { findBinaries } from './local/binaries.js';
import { type LocalEngine, openLocalEngine } from './local/engine.js';

export interface EngineRequest {
  choice: EngineChoice;
  /** The version that a suite needs; only the local engine can choose by it. */
  major: number | null;
  cacheDir: string;
  /** Says where PostgreSQL's programs are, and is what the engine's processes inherit from. */
  environment: Environment;
}

function howToInstall(major: number | null): string {
  const debian = major ? `postgresql-${major}` : 'postgresql';
  const brew = major ? `postgresql@${major}` : 'postgresql';
  return (
    `Install it (apt install ${debian}, brew install ${brew}), ` +
    "name its programs' folder in GOLDSTAGE_PG_BIN, or give a server with --database-url."
  );
}

export function wrongVersion(major: number, instead: string): SetupError {
  return new SetupError(
    `The suite needs PostgreSQL ${major} (its "postgres" key), but ${instead}. ${howToInstall(major)}`,
  );
}

/** It does not where the user has no account, as in many containers, or where root may not become another user. */
async function initdbRuns(engine: LocalEngine): Promise<boolean> {
  try {
    await engine.checkInitdb();
    return true;
  } catch {
    return false;
  }
}

/** Engines share nothing but their cache files, so a process may have several open. */
export async function openEngine({ choice, major, cacheDir, environment }: EngineRequest): Promise<Engine> {
  if (choice.kind === 'url') {
    const { openUrlEngine } = require('./url/engine.js') as typeof import('./url/engine.js');
    return openUrlEngine(choice.url, environment);
  }
  if (choice.kind !== 'embedded') {
    const binaries = findBinaries(major, environment);
    const local = binaries && openLocalEngine({ binaries, environment }, join(cacheDir, 'local'));
    // PGlite has one version. Where a suite asks for another, the reason why initdb fails is what the user needs.
    const hasAlternative = choice.kind === 'auto' && major === null;
    if (local && (!hasAlternative || (await initdbRuns(local)))) return local;
  }
  if (choice.kind === 'local') {
    if (major !== null) throw wrongVersion(major, 'this machine has none');
    throw new UsageError(`No PostgreSQL server was found for --engine local. ${howToInstall(null)}`);
  }
  const { openEmbeddedEngine } = require('./embedded/engine.js') as typeof import('./embedded/engine.js');
  return openEmbeddedEngine({ cacheDir: join(cacheDir, 'embedded'), environment });
}
