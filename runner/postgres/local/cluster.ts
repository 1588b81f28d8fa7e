import type { ChildProcess } from 'node:child_process';
import { chownSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, SetupError } from '../../system/errors.js';
import { signal } from '../../system/kill-tree.js';
import { reapLater } from '../../system/reaper.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { SqlError } from '../../wire/sql-error.js';
import { SqlState } from '../../wire/sql-state.js';
import type { Settings } from '../engine.js';
import { Session } from '../session.js';
import { cannotStart, type Installation, logAtExit, ownerFor, SUPERUSER, startProgram } from './programs.js';
import { packSnapshot, unpackSnapshot } from './snapshot.js';
import { socketLink } from './socket-link.js';

/** It only names the socket's file. */
const PORT = '5432';
const START_LIMIT_MS = 60_000;
const RETRY_MS = 3;
/** How long a backend is taken to live on after its connection has closed. */
const BACKEND_LINGER_MS = 1000;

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

/** A server that listens only on a socket in its private folder. */
export class Cluster {
  private readonly dir = scratchDir();
  private readonly dataDir = join(this.dir.path, 'data');
  private server: ChildProcess;
  private ended: Promise<void>;
  private readonly backendPids = new Set<number>();
  /** The end of the server's log, once it has exited. */
  private finalLog: string | undefined;
  private hasServed = false;
  private destroyed = false;

  constructor(
    private readonly installation: Installation,
    snapshot: Buffer,
  ) {
    this.restore(snapshot);
    this.server = this.startServer();
    this.ended = this.watchServer();
  }

  get running(): boolean {
    return this.finalLog === undefined;
  }

  /** Waits until the server is ready. */
  async connect(database: string, settings: Settings): Promise<Session> {
    const deadline = performance.now() + START_LIMIT_MS;
    while (this.finalLog === undefined) {
      try {
        return await this.openSession(database, settings);
      } catch (error) {
        const refused = error instanceof SqlError && codeOf(error) !== SqlState.CannotConnectNow;
        if (refused || performance.now() > deadline) throw error;
      }
      await sleep(RETRY_MS);
    }
    if (this.hasServed) throw new SetupError('the database server died');
    throw cannotStart(this.installation, 'postgres', this.finalLog);
  }

  /** Shuts down cleanly, gives the folder's contents, and starts again. */
  async snapshot(): Promise<Buffer> {
    await this.stop('SIGINT');
    if (this.destroyed) throw new SetupError('The run was stopped.');
    const snapshot = packSnapshot(this.dataDir);
    this.finalLog = undefined;
    this.server = this.startServer();
    this.ended = this.watchServer();
    return snapshot;
  }

  async destroy(): Promise<void> {
    this.destroyed = true;
    await this.stop('SIGQUIT');
    this.dir.remove();
  }

  private startServer(): ChildProcess {
    const configuration = CONFIGURATION.flatMap((setting) => ['-c', setting]);
    const flags = ['-D', this.dataDir, '-k', this.dir.path, '-p', PORT, ...configuration];
    return startProgram(this.installation, 'postgres', flags, this.dir.path);
  }

  private restore(snapshot: Buffer): void {
    const owner = ownerFor('postgres');
    try {
      unpackSnapshot(snapshot, this.dataDir, owner);
      if (owner) chownSync(this.dir.path, owner.uid, owner.gid);
    } catch (error) {
      this.dir.remove();
      throw cannotStart(this.installation, 'postgres', messageOf(error));
    }
  }

  private async watchServer(): Promise<void> {
    const { pid } = this.server;
    const cancelReaping = pid === undefined ? undefined : reapLater({ kind: 'server', pid });
    const log = await logAtExit(this.server);
    // A busy backend does not notice that its postmaster was killed.
    if (this.server.signalCode) {
      for (const backend of this.backendPids) signal(backend, 'SIGKILL');
    }
    cancelReaping?.();
    this.finalLog = log;
  }

  private async openSession(database: string, settings: Settings): Promise<Session> {
    const socket = join(this.dir.path, `.s.PGSQL.${PORT}`);
    const link = await socketLink(socket, { ...settings, user: SUPERUSER, database });
    this.hasServed = true;
    this.backendPids.add(link.pid);
    const forgetBackend = () => this.backendPids.delete(link.pid);
    link.stream.on('close', () => setTimeout(forgetBackend, BACKEND_LINGER_MS).unref());
    return new Session(link);
  }

  private stop(how: NodeJS.Signals): Promise<void> {
    this.server.kill(how);
    return this.ended;
  }
}
