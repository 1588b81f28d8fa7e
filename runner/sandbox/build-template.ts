import type { Suite } from '../model/suite.js';
import { WATCH_OWN_FUNCTIONS } from '../postgres/clock/own-functions.js';
import type { Database, DraftDatabase, Settings } from '../postgres/engine.js';
import { NOTICES, PRELUDE, UNWATCH_CLOCK, WATCH_CLOCK } from '../postgres/prelude.js';
import type { Session } from '../postgres/session.js';
import { withSession } from '../postgres/with-session.js';
import { noProgress, schemaWarnings } from '../schema/apply-schema.js';
import type { SchemaSource } from '../schema/read-schema.js';
import { readFields } from '../wire/messages.js';
import { datesSchema, stampsRows } from './dated-schema.js';
import { deferNamedSql } from './defer-constraints.js';
import { disableEventTriggers } from './event-triggers.js';
import { type Facts, gatherFacts, storeFacts } from './facts.js';
import { warningsOfForcedPolicies } from './forced-policies.js';
import { installReset } from './install-reset.js';
import type { Checkpoints } from './rebuild/checkpoints.js';
import type { BuildState } from './rebuild/history.js';
import { COUNT_CALLS, emptyRoutineLog, type RoutineLog, storeUncalled } from './rebuild/routine-log.js';
import { type FileRun, runFiles } from './rebuild/run-files.js';
import { settingsOf } from './settings.js';
import { readStoredSettings } from './stored-settings.js';

type Connect = (settings: Settings) => Promise<Session>;

export interface TemplateSource {
  suite: Suite;
  source: SchemaSource;
  /** The clock while the schema is built; null is the real one. */
  now: string | null;
  sharedServer: boolean;
  /** Runs a migration tool, whose connections are opened by `connect`. */
  runTool(tool: SchemaSource & { kind: 'command' }, connect: Connect): Promise<void>;
}

interface TemplateBuild {
  database: DraftDatabase;
  origin: TemplateSource;
  checkpoints: Checkpoints;
}

function initialState(): BuildState {
  return { progress: noProgress(), routines: emptyRoutineLog(), dated: false, stamped: false, settings: {} };
}

function startupSettings({ suite, now }: TemplateSource): Settings {
  return { ...settingsOf(suite).session, 'goldstage.frozen': now ?? '' };
}

/** Opens sessions as the suite wants them, and tells `onClockRead` of each statement that reads the clock. */
function connectorTo(database: Database, origin: TemplateSource, onClockRead: (statement: string) => void): Connect {
  const defaults = startupSettings(origin);
  return async (settings) => {
    const session = await database.connect({ ...defaults, ...settings });
    session.onNotice = (message) => {
      const { C: code = '', D: statement = '' } = readFields(message);
      if (code === NOTICES.clockRead) onClockRead(statement);
      const isOurs = code.startsWith('GS');
      return isOurs;
    };
    return session;
  };
}

/** Resolves to whether the sessions that follow can count the calls of routines. */
async function installPrelude(session: Session): Promise<boolean> {
  await session.query(`${PRELUDE}; ${WATCH_CLOCK}`);
  return session.superuser;
}

/** Resolves to the schema's warnings. */
async function buildSchema(build: TemplateBuild, connect: Connect, state: BuildState): Promise<string[]> {
  const { database, origin, checkpoints } = build;
  const { source, sharedServer } = origin;
  if (database.startedFrom === undefined) state.routines.complete = await withSession(connect({}), installPrelude);
  if (source.kind === 'command') {
    await origin.runTool(source, connect);
    return [];
  }

  const counting = state.routines.complete ? COUNT_CALLS : {};
  const run: FileRun = {
    source,
    sharedServer,
    state,
    startup: { ...startupSettings(origin), ...counting },
    wantsCheckpoint: (filesDone) => checkpoints.isDue(database, filesDone),
  };
  for (;;) {
    const ending = await withSession(connect({ ...counting, ...state.settings }), (session) => runFiles(session, run));
    if (ending === 'finished') return schemaWarnings(source, state.progress);
    await checkpoints.save(database, state);
  }
}

async function finishTemplate(session: Session, facts: Facts, routines: RoutineLog): Promise<void> {
  await disableEventTriggers(session);
  await installReset(session);
  await session.query(deferNamedSql(facts.traits.deferred ?? []));
  await storeUncalled(session, routines);
  await storeFacts(session, facts);
  await session.query(UNWATCH_CLOCK + WATCH_OWN_FUNCTIONS);
  // The facts hold these settings now, and goldstage's own sessions are not to get them.
  const { rows } = await session.query('select quote_ident(current_database())');
  await session.query(`alter database ${rows[0]?.[0]} reset all`);
  // Every clone starts with the statistics that a reused database has after its first case.
  await session.query('vacuum freeze');
}

/** Fills a database with goldstage's functions, the suite's schema, and the facts about it. */
export async function buildTemplate(build: TemplateBuild): Promise<void> {
  const { database, origin, checkpoints } = build;
  const state = checkpoints.start(database) ?? initialState();
  const connect = connectorTo(database, origin, (statement) => {
    state.dated ||= datesSchema(statement, origin.source);
    state.stamped ||= stampsRows(statement);
  });

  const warnings = await buildSchema(build, connect, state);
  const stored = await withSession(connect({ default_transaction_read_only: 'off' }), readStoredSettings);
  await withSession(connect(settingsOf(origin.suite, stored).session), async (session) => {
    warnings.push(...(await warningsOfForcedPolicies(session)));
    const facts = await gatherFacts(session, { ...stored, warnings, dated: state.dated, stamped: state.stamped });
    await finishTemplate(session, facts, state.routines);
  });
}
