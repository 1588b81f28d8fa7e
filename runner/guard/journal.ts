// Files in which the threads and processes of a case tell one another what they opened, and what was stopped.
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { isLoopback, type NetworkAddress, spellAddress } from '../system/network-address.js';

/** The paths of its files. */
export interface Journal {
  opened: string;
  stopped: string;
  unguarded: string;
}

export interface Stop {
  address: NetworkAddress;
  /** `postgres` is the rule without `network`. */
  rule: 'postgres' | 'network' | 'network-to-postgres';
}

function append(path: string, entry: unknown): void {
  try {
    appendFileSync(path, `${JSON.stringify(entry)}\n`);
  } catch {
    // The process has outlived its run, or may not write. The connection is stopped all the same.
  }
}

function entriesOf<Entry>(path: string): Entry[] {
  if (!existsSync(path)) return [];
  const wholeLines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return wholeLines.map((line) => JSON.parse(line));
}

/** Whether the case could listen there itself. */
export function isOnThisMachine(address: NetworkAddress): boolean {
  return address.kind === 'unix' || isLoopback(address.host);
}

function keyOfOpened(address: NetworkAddress): string | number {
  return address.kind === 'unix' ? address.path : address.port;
}

export function noteOpened(journal: Journal, address: NetworkAddress): void {
  append(journal.opened, keyOfOpened(address));
}

export function wasOpened(journal: Journal, address: NetworkAddress): boolean {
  return isOnThisMachine(address) && entriesOf(journal.opened).includes(keyOfOpened(address));
}

export function noteStop(journal: Journal, stop: Stop): void {
  append(journal.stopped, stop);
}

/** Leaves out the tries at a port that the case has opened since, as when `setup` waits for its service. */
export function stopsIn(journal: Journal): Stop[] {
  return entriesOf<Stop>(journal.stopped).filter(({ address }) => !wasOpened(journal, address));
}

/** For a program that was started where nothing holds it to the suite's `network`. */
export function noteUnguarded(journal: Journal, program: string): void {
  append(journal.unguarded, program);
}

/** The programs that were noted since the last call. */
export function takeUnguarded(journal: Journal): string[] {
  const programs = entriesOf<string>(journal.unguarded);
  if (programs.length > 0) rmSync(journal.unguarded, { force: true });
  return [...new Set(programs)];
}

export function forgetStops(journal: Journal): void {
  rmSync(journal.stopped, { force: true });
}

export function forgetOpened(journal: Journal): void {
  rmSync(journal.opened, { force: true });
}

export function explainStop({ address, rule }: Stop): string {
  const shown = spellAddress(address);
  const stopped = `Stopped a connection to ${shown}, which`;
  const letThrough = `let it through by adding '${shown}' to network.`;
  if (rule === 'network') {
    return `${stopped} the suite's network does not list. Start a fake service in setup, or ${letThrough}`;
  }
  const cure = "Take the address from DATABASE_URL or PGHOST, or give it the case's through the suite's env.";
  const message = `${stopped} is not the case's database. ${cure}`;
  return rule === 'postgres' ? message : `${message} If it is meant, ${letThrough}`;
}
