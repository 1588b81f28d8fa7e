import { messageOf, UsageError } from '../../system/errors.js';
import type { Admin } from '../admin.js';
import { OLDEST_MAJOR } from '../local/binaries.js';

export interface ServerFacts {
  version: string;
  major: number;
  /** The role that goldstage logs in as, quoted. */
  role: string;
  fsync: boolean;
}

type Row = [
  fullVersion: string,
  fsync: string,
  role: string,
  mayCreate: string,
  isReplica: string,
  probe: string | null,
];

/** A setting that is sent at start-up, as the pinned ones are, to see whether it arrives. */
export const STARTUP_PROBE = 'goldstage.run';

const AVOID_POOLER = "Give the server's own address: a pooler cannot carry the settings that keep goldens the same.";

const SERVER_FACTS = `
  select current_setting('server_version'),
         current_setting('fsync'),
         quote_ident(rolname),
         rolsuper or rolcreatedb,
         pg_is_in_recovery(),
         current_setting('${STARTUP_PROBE}', true)
  from pg_catalog.pg_roles
  where rolname = current_user`;

export function cannotUseServer(error: unknown): UsageError {
  const why = messageOf(error);
  const advice = /startup (?:parameter|option)|command-line options/i.test(why) ? ` ${AVOID_POOLER}` : '';
  return new UsageError(`Cannot connect to --database-url: ${why}.${advice}`);
}

async function askServer(admin: Admin): Promise<Row> {
  try {
    const { rows } = await admin.query(SERVER_FACTS);
    return rows[0] as Row;
  } catch (error) {
    throw cannotUseServer(error);
  }
}

/** Refuses a server on which goldstage cannot work. */
export async function inspectServer(admin: Admin, probeSent: string): Promise<ServerFacts> {
  const [fullVersion, fsync, role, mayCreate, isReplica, probe] = await askServer(admin);
  const [version = ''] = fullVersion.split(' ');
  const major = Number.parseInt(version, 10);
  if (major < OLDEST_MAJOR) {
    throw new UsageError(`--database-url is PostgreSQL ${version}; use ${OLDEST_MAJOR} or later.`);
  }
  if (probe !== probeSent) {
    throw new UsageError(`--database-url leads through a pooler that drops start-up settings. ${AVOID_POOLER}`);
  }
  if (isReplica === 't') {
    throw new UsageError('--database-url is a read-only replica; goldstage makes databases of its own.');
  }
  if (mayCreate !== 't') {
    throw new UsageError(
      `goldstage makes databases of its own on --database-url. Allow it: ALTER ROLE ${role} CREATEDB;`,
    );
  }
  return { version, major, role, fsync: fsync !== 'off' };
}
