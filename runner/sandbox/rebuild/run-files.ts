import { settleClock } from '../../postgres/clock.js';
import type { Settings } from '../../postgres/engine.js';
import type { Session } from '../../postgres/session.js';
import { SchemaApplier } from '../../schema/apply-schema.js';
import type { ScriptedSchema } from '../../schema/read-schema.js';
import type { BuildState } from './history.js';
import { logCalls, logDefinition, startCounting } from './routine-log.js';
import { settingsToGoOn } from './session-state.js';

export interface FileRun {
  source: ScriptedSchema;
  sharedServer: boolean;
  /** Is kept up to date. */
  state: BuildState;
  /** What every session of the build is opened with. */
  startup: Settings;
  wantsCheckpoint(filesDone: number): boolean;
}

/** Runs the files that are left, and stops early where a checkpoint is wanted and a new session could go on. */
export async function runFiles(session: Session, run: FileRun): Promise<'finished' | 'paused'> {
  const { source, sharedServer, state } = run;
  const { progress, routines } = state;
  const applier = await SchemaApplier.open(session, source, progress, {
    sharedServer,
    transform: async (sql) => (await settleClock(sql, (question) => session.query(question))).sql,
    afterStatement: ({ sql }, number) => logDefinition(session, routines, `${progress.filesDone}:${number}`, sql),
  });

  async function mayPause(): Promise<boolean> {
    if (!run.wantsCheckpoint(progress.filesDone)) return false;
    const settings = await settingsToGoOn(session, source.parts.slice(0, progress.filesDone), run.startup);
    state.settings = settings ?? state.settings;
    return settings !== undefined;
  }

  await startCounting(session);
  let paused = false;
  while (!paused && !applier.finished) {
    await applier.applyNextFile();
    paused = await mayPause();
  }
  await logCalls(session, routines);
  return paused ? 'paused' : 'finished';
}
