// The snapshots that `captureOnError` holds while calls run. The application comes first: wherever a snapshot could
// cost it a connection or make it wait, the call goes unwatched instead.

import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientConfig } from 'pg';
import type { Environment } from '../../../model/project.js';
import { openSnapshot, type Snapshot } from '../source/snapshot.js';
import type { CaptureLimits } from './options.js';
import { withinTime } from './within-time.js';

/** A snapshot from before a call. */
export interface CallWatch {
  /** Hands the snapshot to a capture. Throws the reason if it had to be given up. */
  take(): Promise<Snapshot>;
  close(): void;
}

interface Source {
  from: string | ClientConfig;
  /** For what the address leaves to variables such as PGPASSWORD. */
  environment: Environment;
}

const OPENING_LIMIT_MS = 3000;
const REST_AFTER_SILENCE_MS = 30_000;
const BLOCKING_CHECK_MS = 500;
/** A server frees a connection's place a moment after it is closed. */
const HANG_UP_MS = 50;
/** The application's pool may be about to grow. */
const SHARE_OF_FREE = 0.2;
const CROWDED = 'The source has few connections to spare.';

/** Under the tightest of the server's, the role's and the database's limits. The last two do not bind a superuser. */
const FREE_CONNECTIONS = `
  with sessions as (select usesysid, datid from pg_stat_activity where usesysid is not null and datid is not null)
  select least(
    current_setting('max_connections')::int - (select count(*) from sessions)
      - case when r.rolsuper then 0 else current_setting('superuser_reserved_connections')::int end,
    case when not r.rolsuper and r.rolconnlimit >= 0
      then r.rolconnlimit - (select count(*) from sessions where usesysid = r.oid) end,
    case when not r.rolsuper and d.datconnlimit >= 0
      then d.datconnlimit - (select count(*) from sessions where datid = d.oid) end)
  from pg_roles r, pg_database d where r.rolname = session_user and d.datname = current_database()`;

const BLOCKS_SOMEONE = `
  select exists (select from pg_locks where not granted and pg_backend_pid() = any (pg_blocking_pids(pid)))`;

/** Calls that are watched or about to be, on whichever source. */
let watchedCalls = 0;
/** A source → how many connections captures may have there, as last seen. The first look may be under way. */
const shares = new Map<string, Promise<number>>();
/** A source that did not answer → when to try it again. */
const restingUntil = new Map<string, number>();

function addressOf({ from }: Source): string {
  if (typeof from === 'string') return from;
  return from.connectionString ?? `${from.user}@${from.host}:${from.port}/${from.database}`;
}

/** Counts a call until the function returned is first called. */
function countCall(): () => void {
  watchedCalls++;
  let isCounted = true;
  return () => {
    if (isCounted) watchedCalls--;
    isCounted = false;
  };
}

/** A part of what the application leaves, and never the last. A source that will not tell is taken to have room. */
async function readShare(snapshot: Snapshot, held: number): Promise<number> {
  const answer = await snapshot.attempt(FREE_CONNECTIONS, []).catch(() => null);
  const free = Number(answer?.[0]?.[0] ?? Number.POSITIVE_INFINITY);
  if (free < 1) return 0;
  return Math.max(1, Math.floor((free + held) * SHARE_OF_FREE));
}

/** `place` is the call's number among those that are watched. The first always looks, so a share can grow again. */
async function openIfRoom(source: Source, place: number, timeoutMs: number, openingMs: number): Promise<Snapshot> {
  const address = addressOf(source);
  const known = shares.get(address);
  const isBeyondShare = known !== undefined && place > 1 && place > (await known);
  if (isBeyondShare) throw new Error(CROWDED);

  const opening = openSnapshot(source.from, { statement_timeout: String(timeoutMs) }, openingMs, source.environment);
  const share = opening.then((snapshot) => readShare(snapshot, place)).catch(() => 0);
  if (!known) shares.set(address, share);
  const snapshot = await opening;
  // A source that stalls now must not keep the connection, which no longer counts once the call has gone ahead.
  const stalled = setTimeout(snapshot.close, openingMs);
  const fits = place <= (await share);
  clearTimeout(stalled);
  shares.set(address, share);
  if (fits) return snapshot;
  snapshot.close();
  await sleep(HANG_UP_MS);
  throw new Error(CROWDED);
}

async function openInTime(source: Source, { timeoutMs }: CaptureLimits): Promise<Snapshot> {
  const openingMs = Math.min(timeoutMs, OPENING_LIMIT_MS);
  const late = new Error(`The source gave no snapshot within ${openingMs} ms.`);
  const uncount = countCall();
  // The opening gets a little longer than the call waits, so that it is always `late` that tells of silence.
  const opening = openIfRoom(source, watchedCalls, timeoutMs, openingMs + HANG_UP_MS);
  try {
    const snapshot = await withinTime(openingMs, late, opening);
    const close = () => {
      snapshot.close();
      uncount();
    };
    return { ...snapshot, close };
  } catch (error) {
    opening.then((snapshot) => snapshot.close()).catch(() => {});
    uncount();
    const wasSilent = error === late && openingMs === OPENING_LIMIT_MS;
    if (wasSilent) restingUntil.set(addressOf(source), performance.now() + REST_AFTER_SILENCE_MS);
    throw error;
  }
}

/** `CREATE INDEX CONCURRENTLY` and its kin wait for older snapshots, so a call that runs one would never end. */
function giveWayWhenBlocking(snapshot: Snapshot): CallWatch {
  let gaveWay = false;
  let checking: Promise<void> | undefined;

  async function check(): Promise<void> {
    const answer = await snapshot.attempt(BLOCKS_SOMEONE, []).catch(() => null);
    gaveWay = answer?.[0]?.[0] === 't';
    if (gaveWay) close();
    checking = undefined;
  }

  const timer = setInterval(() => {
    checking ??= check();
  }, BLOCKING_CHECK_MS);

  function close(): void {
    clearInterval(timer);
    snapshot.close();
  }

  async function take(): Promise<Snapshot> {
    clearInterval(timer);
    await checking;
    if (gaveWay) throw new Error('Its snapshot was given up, since another session was waiting for it.');
    return snapshot;
  }

  return { take, close };
}

/** Opens a snapshot, or rejects with the reason why the call goes unwatched. It never waits for another call. */
export async function watchCall(source: Source, limits: CaptureLimits): Promise<CallWatch> {
  if (watchedCalls >= limits.maxConnections) {
    throw new Error(`As many calls are being watched as maxConnections allows (${limits.maxConnections}).`);
  }
  const isResting = performance.now() < (restingUntil.get(addressOf(source)) ?? 0);
  if (isResting) throw new Error('The source did not answer a moment ago.');
  return giveWayWhenBlocking(await openInTime(source, limits));
}
