import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SuiteFolder } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import type { Loaded } from '../../worker/protocol.js';
import { CaseFailed } from '../case-stopped.js';
import { guessNetwork } from '../fence/guess-network.js';
import { withEmptyDatabase } from './empty-database.js';
import type { Lane } from './lane.js';
import { suiteModuleOf } from './suite-module.js';

const NAMES_TSCONFIG = /\btsconfig['"]?\s*:\s*(['"`])(?<path>.+?)\1/;
const HAS_ENV_KEY = /\benv['"]?\s*[:(]/;
const LOADED_EARLY =
  "A suite is first loaded to read its settings, before env is set or any data loaded. If a module needs those, import it in run: await import('…').";

/** A suite's `tsconfig` is needed to load it, so it is first looked for in the text. */
function guessTsconfig(root: string, source: string): string | null {
  const path = NAMES_TSCONFIG.exec(source)?.groups?.path;
  return path && existsSync(resolve(root, path)) ? path : null;
}

/** Whether the modules might have loaded differently, had the suite's settings been known. */
function loadedBlindly({ suite, askedToSkip }: Loaded, guessedTsconfig: string | null): boolean {
  const skippedTooLittle = askedToSkip && suite.skip.length > 0;
  return suite.hasEnv || suite.tsconfig !== guessedTsconfig || skippedTooLittle;
}

function explainLoadFailure(failure: CaseFailed, label: string, maybeTooEarly: boolean): SetupError {
  if (failure.kind === 'setup') return new SetupError(failure.message);
  const message = `Cannot load ${label}: ${failure.message}`;
  return new SetupError(maybeTooEarly ? `${message}\n${LOADED_EARLY}` : message);
}

/**
 * Loads a suite for its settings. Its modules load before `env` is known and with no case's data, so the worker is
 * kept only if none of that can have mattered. Rejects with a SetupError.
 */
export function describeSuite(lane: Lane, folder: SuiteFolder): Promise<Loaded> {
  const { project, gateway, worker } = lane;
  const { file, label } = suiteModuleOf(project, folder);
  const source = readFileSync(file, 'utf8');
  const tsconfig = guessTsconfig(project.codeRoot, source);
  const loginsBefore = gateway.logins;
  const connected = () => gateway.logins > loginsBefore;

  return withEmptyDatabase(lane, async () => {
    try {
      const world = await lane.worlds.beforeLoading(guessNetwork(source));
      const loaded = await worker.start({ folder, world, skip: [], tsconfig, now: null });
      const named = loaded.suite.tsconfig;
      if (named !== null && !existsSync(resolve(project.codeRoot, named))) {
        throw new SetupError(`${label}: tsconfig: there is no file ${named}.`);
      }
      if (loadedBlindly(loaded, tsconfig) || connected()) worker.discard();
      return loaded;
    } catch (error) {
      worker.discard();
      if (!(error instanceof CaseFailed)) throw error;
      throw explainLoadFailure(error, label, connected() || HAS_ENV_KEY.test(source));
    }
  });
}
