import { UsageError } from '../errors.js';
import type { EngineChoice } from '../postgres/engine.js';
import type { RunnerOptions } from '../run/runner-contract.js';
import { findRoot } from '../suite/find-root.js';
import { ENGINES, type RunnerFlags } from './flags.js';

function urlChoice(url: string, source: string): EngineChoice {
  if (/^postgres(ql)?:\/\//i.test(url)) return { kind: 'url', url };
  // The value is not repeated: it may hold a password.
  throw new UsageError(`${source} must be a URL such as postgres://user:password@localhost:5432/postgres`);
}

/** A flag beats a variable, and a server's URL beats the name of an engine. */
function engineChoice({ engine, databaseUrl }: RunnerFlags): EngineChoice {
  const named = engine !== undefined && engine !== 'auto';
  if (databaseUrl !== undefined) {
    if (named) throw new UsageError(`--engine ${engine} and --database-url name two different servers. Give one.`);
    return urlChoice(databaseUrl, '--database-url');
  }
  if (named) return { kind: engine };
  const { GOLDSTAGE_DATABASE_URL, GOLDSTAGE_ENGINE } = process.env;
  if (GOLDSTAGE_DATABASE_URL) return urlChoice(GOLDSTAGE_DATABASE_URL, 'GOLDSTAGE_DATABASE_URL');
  const kind = ENGINES.find((each) => each === (engine ?? (GOLDSTAGE_ENGINE || 'auto')));
  if (kind) return { kind };
  throw new UsageError(`GOLDSTAGE_ENGINE is "${GOLDSTAGE_ENGINE}". Set it to auto, local or embedded.`);
}

/** What the flags of `addRunnerFlags` and their environment variables ask for. */
export function runnerOptions(flags: RunnerFlags): RunnerOptions {
  const { jobs, isolation, timeout } = flags;
  return { engine: engineChoice(flags), root: findRoot(flags.root), jobs, isolation, timeoutMs: timeout };
}
