import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

const SUFFIX = process.platform === 'win32' ? '.exe' : '';
const DEBIAN_VERSIONS = '/usr/lib/postgresql';
const onPath = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
const holds = (dir, name) => existsSync(join(dir, name + SUFFIX));

function findServerFolder() {
  if (process.env.GOLDSTAGE_PG_BIN) return process.env.GOLDSTAGE_PG_BIN;
  const configured = spawnSync('pg_config', ['--bindir'], { encoding: 'utf8' }).stdout?.trim();
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const candidates = [...onPath, configured, ...versions.map((version) => join(DEBIAN_VERSIONS, version, 'bin'))];
  const found = candidates.find((dir) => dir && holds(dir, 'initdb') && holds(dir, 'postgres'));
  return found ? dirname(realpathSync(join(found, `initdb${SUFFIX}`))) : null;
}

/** The folder of PostgreSQL's server programs, or null. */
export const pgBin = findServerFolder();

/** Whether goldstage will run cases on PGlite in this test run. */
export const embedded = process.env.GOLDSTAGE_ENGINE === 'embedded' || pgBin === null;

/** The full path of a program, or null. PostgreSQL's come from `pgBin` first. */
export function programPath(name) {
  const dir = [pgBin, ...onPath].find((candidate) => candidate && holds(candidate, name));
  return dir ? join(dir, name + SUFFIX) : null;
}

/**
 * node:test options that skip a test when a program is missing: `test('…', needs('postgres', 'psql'), () => …)`.
 * A list is a command that must succeed, for a library: `needs(['python3', '-c', 'import asyncpg'])`.
 */
export function needs(...programs) {
  const works = ([name, ...args]) => spawnSync(programPath(name) ?? name, args, { stdio: 'ignore' }).status === 0;
  const missing = programs.filter((program) => !(Array.isArray(program) ? works(program) : programPath(program)));
  return { skip: missing.length > 0 && `needs ${missing.map((program) => [program].flat().join(' ')).join(', ')}` };
}
