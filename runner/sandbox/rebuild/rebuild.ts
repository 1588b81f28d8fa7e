import type { Engine, TemplateDatabase } from '../../postgres/engine.js';
import type { ScriptedSchema } from '../../schema/read-schema.js';
import { digest } from '../../system/digest.js';
import type { TemplateSource } from '../build-template.js';
import { settingsOf } from '../settings.js';
import type { StoredTemplate } from '../stored-template.js';
import { Checkpoints } from './checkpoints.js';
import { type History, HistoryFile } from './history.js';
import { findBodyEdits, type InPlaceEdit, reviseInPlace } from './replace-in-place.js';
import { missesSessionState } from './session-state.js';

/** Where built schemas are kept. */
export interface Shelf {
  engine: Engine;
  cacheDir: string;
  worthSavingMs: number;
  find(key: string): Promise<StoredTemplate | undefined>;
  open(key: string, database: TemplateDatabase): Promise<StoredTemplate>;
}

/** A template that the engine does not have. */
interface Wanted {
  key: string;
  /** A digest of all that its build depends on, besides the schema's own text. */
  circumstances: string;
  origin: TemplateSource;
}

export interface Revised extends InPlaceEdit {
  stored: StoredTemplate;
}

const NO_HISTORY: History = { templates: [], checkpoints: [] };

/** One schema keeps its history through every edit of its files. */
function historyOf({ engine, cacheDir }: Shelf, { circumstances, origin }: Wanted): HistoryFile {
  const { source, suite } = origin;
  const skip = source.kind === 'files' ? source.skip.map(String) : [];
  return new HistoryFile(cacheDir, digest(engine.kind, engine.version, circumstances, source.root, suite.schema, skip));
}

/** From the earlier build that has the fewest bodies to replace, if any differs in nothing else. */
async function replaceBodies(shelf: Shelf, origin: TemplateSource, source: ScriptedSchema, history: History) {
  const candidates = history.templates.flatMap(({ key, files }) => {
    const edits = findBodyEdits(source, files);
    return edits ? [{ key, edits }] : [];
  });
  const [nearest] = candidates.sort((a, b) => a.edits.routines.length - b.edits.routines.length);
  if (!nearest) return undefined;
  const stored = await shelf.find(nearest.key);
  if (!stored) return undefined;
  const { facts } = stored;
  const settings = settingsOf(origin.suite, facts).session;
  const revision = await stored.inspect(settings, (session) => reviseInPlace(session, facts, source, nearest.edits));
  return revision && { ...revision, stored };
}

function buildWith(engine: Engine, { key, origin }: Wanted, checkpoints: Checkpoints): Promise<TemplateDatabase> {
  const { buildTemplate } = require('../build-template.js') as typeof import('../build-template.js');
  return engine.template({
    key,
    locale: origin.suite.locale,
    checkpoints: checkpoints.usable.map((checkpoint) => checkpoint.key),
    build: (database) => buildTemplate({ database, origin, checkpoints }),
  });
}

async function build(shelf: Shelf, wanted: Wanted, historyFile: HistoryFile): Promise<TemplateDatabase> {
  const { engine } = shelf;
  const { source, suite } = wanted.origin;
  async function record(latest: History): Promise<void> {
    for (const key of historyFile.add(latest)) await engine.evict({ key, locale: suite.locale });
  }

  const checkpoints = new Checkpoints(source, historyFile.read(), shelf.worthSavingMs);
  let database: TemplateDatabase;
  try {
    database = await buildWith(engine, wanted, checkpoints);
  } catch (error) {
    // The edit that mends the error starts from these.
    await record({ templates: [], checkpoints: checkpoints.used });
    const changedSession = checkpoints.used.length > 0;
    if (!changedSession || !missesSessionState(error)) throw error;
    database = await buildWith(engine, wanted, new Checkpoints(source, NO_HISTORY, Number.POSITIVE_INFINITY));
  }
  await record({ templates: [{ key: wanted.key, files: checkpoints.outline() }], checkpoints: checkpoints.used });
  return database;
}

/**
 * Gets a schema's template with the least work that gives what a build from nothing would: by replacing bodies in an
 * earlier one, or else by running the files that follow a checkpoint. Rejects with a SetupError.
 */
export async function rebuild(shelf: Shelf, wanted: Wanted): Promise<Revised> {
  const { key, origin } = wanted;
  const historyFile = historyOf(shelf, wanted);
  if (origin.source.kind === 'files') {
    const revised = await replaceBodies(shelf, origin, origin.source, historyFile.read());
    if (revised) return revised;
  }
  const stored = await shelf.open(key, await build(shelf, wanted, historyFile));
  return { stored, replacements: [], facts: stored.facts };
}
