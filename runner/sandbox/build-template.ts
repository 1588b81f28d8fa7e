import { rewriteClock } from '../postgres/clock.js';
import type { Database, Settings } from '../postgres/engine.js';
import { NOTICES, PRELUDE, UNWATCH_CLOCK, WATCH_CLOCK } from '../postgres/prelude.js';
import type { Session } from '../postgres/session.js';
import { applySchema } from '../schema/apply-schema.js';
import type { SchemaSource } from '../schema/read-schema.js';
import type { Suite } from '../suite/suite.js';
import { readFields } from '../wire/messages.js';
import { readStoredSettings, recordFacts } from './facts.js';
import { settingsOf } from './settings.js';

export interface Blueprint {
  suite: Suite;
  source: SchemaSource;
  /** The clock while the schema is built; null is the real one. */
  now: string | null;
  sharedServer: boolean;
  /** Runs a migration tool, whose connections are opened by `connect`. */
  runTool(tool: SchemaSource & { kind: 'command' }, connect: (settings: Settings) => Promise<Session>): Promise<void>;
}

const COMMENTS = /^(\s+|--.*|\/\*[\s\S]*?\*\/)*/;

/** A column's default that stamps a seeded row, or a tool's record of its migrations, does not date a schema. */
function datesSchema(statement: string, byTool: boolean): boolean {
  const sql = statement.replace(COMMENTS, '');
  if (/^(do|select|call|with)\b/i.test(sql) || (byTool && /;\s*(do|select|call)\b/i.test(sql))) return true;
  return !byTool && /^(insert|update|create\s+materialized)\b/i.test(sql) && sql.includes('_goldstage.');
}

/** Fills an empty database with goldstage's functions, the suite's schema, and the facts about it. */
export async function buildTemplate(
  database: Database,
  { suite, source, now, sharedServer, runTool }: Blueprint,
): Promise<void> {
  let dated = false;
  const connect = async (settings: Settings) => {
    const session = await database.connect({
      ...settingsOf(suite).session,
      'goldstage.frozen': now ?? '',
      ...settings,
    });
    session.onNotice = (message) => {
      const { C: code, D: statement = '' } = readFields(message);
      if (code === NOTICES.clockRead) dated ||= datesSchema(statement, source.kind === 'command');
      return code?.startsWith('GS') ?? false;
    };
    return session;
  };
  const inSession = async <T>(settings: Settings, use: (session: Session) => Promise<T>) => {
    const session = await connect(settings);
    return use(session).finally(() => session.close());
  };

  const { warnings } = await inSession({}, async (session) => {
    await session.query(`${PRELUDE}; ${WATCH_CLOCK}`);
    return source.kind === 'files'
      ? applySchema(session, source, { sharedServer, transform: rewriteClock })
      : { warnings: [] };
  });
  if (source.kind === 'command') await runTool(source, connect);
  const writable = { default_transaction_read_only: 'off' };
  const stored = await inSession(writable, readStoredSettings);
  await inSession(settingsOf(suite, stored).session, async (session) => {
    await recordFacts(session, { ...stored, warnings, dated });
    await session.query(
      `${UNWATCH_CLOCK} alter database ${(await session.query('select quote_ident(current_database())')).rows[0]?.[0]} reset all`,
    );
    // Every clone starts with the statistics that a reused database has after its first case.
    await session.query('vacuum freeze');
  });
}
