import type { EngineChoice } from '../../model/engine.js';
import type { Environment } from '../../model/project.js';
import { UsageError } from '../../system/errors.js';

export const ENGINES = ['auto', 'local', 'embedded'] as const;

export interface EnginePreference {
  engine?: (typeof ENGINES)[number];
  databaseUrl?: string;
}

function urlChoice(url: string, source: string): EngineChoice {
  if (/^postgres(ql)?:\/\//i.test(url)) return { kind: 'url', url };
  // The value is not repeated: it may hold a password.
  throw new UsageError(`${source} must be a URL such as postgres://user:password@localhost:5432/postgres`);
}

/** A request beats a variable, and a server's URL beats the name of an engine. */
export function chooseEngine({ engine, databaseUrl }: EnginePreference, environment: Environment): EngineChoice {
  const namesEngine = engine !== undefined && engine !== 'auto';
  if (databaseUrl !== undefined) {
    if (namesEngine) {
      throw new UsageError(`--engine ${engine} and --database-url name two different servers. Give one.`);
    }
    return urlChoice(databaseUrl, '--database-url');
  }
  if (namesEngine) return { kind: engine };

  const { GOLDSTAGE_DATABASE_URL, GOLDSTAGE_ENGINE } = environment;
  if (GOLDSTAGE_DATABASE_URL) return urlChoice(GOLDSTAGE_DATABASE_URL, 'GOLDSTAGE_DATABASE_URL');
  const wanted = engine ?? (GOLDSTAGE_ENGINE || 'auto');
  const kind = ENGINES.find((each) => each === wanted);
  if (kind) return { kind };
  throw new UsageError(`GOLDSTAGE_ENGINE is "${GOLDSTAGE_ENGINE}". Set it to auto, local or embedded.`);
}
