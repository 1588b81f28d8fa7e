import { type ChildProcess, spawn } from 'node:child_process';
import { chownSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, SetupError, UsageError } from '../../errors.js';
import { signal } from '../../system/kill-tree.js';
import { own, reapLater } from '../../system/reaper.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { Tail } from '../../system/tail.js';
import { SqlError } from '../../wire/sql-error.js';
import type { Settings } from '../engine.js';
import { Session } from '../session.js';
import type { Binaries } from './binaries.js';
import { pack, unpack } from './snapshot.js';
import { socketLink } from './socket-link.js';

const USER = 'goldstage';
const START_LIMIT_MS = 60_000;

/**
 * PostgreSQL refuses to run as root. The server then gets an id that belongs to no account, so that no other process
 * can enter its folder; initdb insists on a real account.
 */
const asRoot = process.getuid?.() === 0;
const SERVER_OWNER = asRoot ? { uid: 65531, gid: 65531 } : undefined;
const INITDB_OWNER = asRoot ? { uid: process.platform === 'darwin' ? 1 : 65534, gid: 65534 } : undefined;

const ENVIRONMENT = { PATH: process.env.PATH, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH, LC_ALL: 'C', TZ: 'UTC' };

const CONFIGURATION = [
  'listen_addresses=',
  'fsync=off',
  'full_page_writes=off',
  'wal_level=minimal',
  'max_wal_senders=0',
  'wal_recycle=off',
  'wal_init_zero=off',
  'max_wal_size=256MB',
  'shared_buffers=64MB',
  'dynamic_shared_memory_type=mmap',
  'autovacuum=off',
  'max_logical_replication_workers=0',
  'max_connections=250',
  'max_prepared_transactions=16',
  'max_locks_per_transaction=128',
  'log_min_messages=fatal',
  'log_min_error_statement=panic',
  'log_checkpoints=off',
];

export interface Cluster {
  readonly running: boolean;
  connect(database: string, settings: Settings): Promise<Session>;
  /** Shuts down cleanly, and gives the folder's contents. */
  snapshot(): Promise<Buffer>;
  destroy(): Promise<void>;
}

/** Resolves, with what the program complained of, when it has ended. */
function ending(child: ChildProcess): Promise<string> {
  const log = new Tail();
  child.stderr?.on('data', log.push);
  return new Promise((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', () => setImmediate(() => resolve(log.lastLines(6))));
  });
}

function cannotStart(program: string, why: string): UsageError {
  const root = asRoot ? ' As root, goldstage runs it as an unprivileged user, who must be able to read it.' : '';
  return new UsageError(
    `Cannot start ${program}:\n${why}\nMend that, or use --engine embedded or --database-url.${root}`,
  );
}

/** The snapshot of a new cluster. */
export async function initialise(binaries: Binaries): Promise<Buffer> {
  const dir = scratchDir();
  try {
    if (INITDB_OWNER) chownSync(dir.path, INITDB_OWNER.uid, INITDB_OWNER.gid);
    const program = join(binaries.dir, 'initdb');
    const flags = [
      '-D',
      'data',
      '-U',
      USER,
      '-A',
      'trust',
      '-E',
      'UTF8',
      '--no-locale',
      '--no-sync',
      '--wal-segsize=1',
    ];
    const options = { ...INITDB_OWNER, cwd: dir.path, env: ENVIRONMENT, detached: true };
    const child = spawn(program, flags, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
    own(child);
    const complaint = await ending(child);
    if (child.exitCode !== 0) throw cannotStart(program, complaint);
    return pack(join(dir.path, 'data'));
  } finally {
    dir.remove();
  }
}

/** Starts a server that listens only on a socket in its private folder. `connect` waits until it is ready. */
export function startCluster(binaries: Binaries, snapshot: Buffer): Cluster {
  const dir = scratchDir();
  const data = join(dir.path, 'data');
  const program = join(binaries.dir, 'postgres');
  try {
    unpack(snapshot, data, SERVER_OWNER);
    if (SERVER_OWNER) chownSync(dir.path, SERVER_OWNER.uid, SERVER_OWNER.gid);
  } catch (error) {
    dir.remove();
    throw cannotStart(program, messageOf(error));
  }
  const flags = ['-D', data, '-k', dir.path, '-p', '5432', ...CONFIGURATION.flatMap((setting) => ['-c', setting])];
  const options = { ...SERVER_OWNER, cwd: dir.path, env: ENVIRONMENT, detached: true };
  const server = spawn(program, flags, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  const forget = server.pid === undefined ? undefined : reapLater({ server: server.pid });
  const backends = new Set<number>();
  let complaint: string | undefined;
  let served = false;
  const ended = ending(server).then((log) => {
    // A busy backend does not notice that its postmaster was killed.
    if (server.signalCode) for (const pid of backends) signal(pid, 'SIGKILL');
    forget?.();
    complaint = log;
  });
  const stop = (how: NodeJS.Signals) => {
    server.kill(how);
    return ended;
  };

  return {
    get running() {
      return complaint === undefined;
    },
    async connect(database, settings) {
      for (const deadline = performance.now() + START_LIMIT_MS; ; await sleep(3)) {
        if (complaint !== undefined)
          throw served ? new SetupError('the database server died') : cannotStart(program, complaint);
        try {
          const link = await socketLink(join(dir.path, '.s.PGSQL.5432'), { ...settings, user: USER, database });
          served = true;
          backends.add(link.pid);
          link.stream.on('close', () => setTimeout(() => backends.delete(link.pid), 1000).unref());
          return new Session(link);
        } catch (error) {
          const refused = error instanceof SqlError && codeOf(error) !== '57P03';
          if (refused || performance.now() > deadline) throw error;
        }
      }
    },
    async snapshot() {
      await stop('SIGINT');
      return pack(data);
    },
    async destroy() {
      await stop('SIGQUIT');
      dir.remove();
    },
  };
}
