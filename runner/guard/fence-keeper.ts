// The process that keeps a fence's namespaces alive. It listens at each door, and hands the socket to the runner.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { messageOf } from '../system/errors.js';
import { isLoopback } from '../system/network-address.js';

/** An IP address and a port, as seen from inside. */
export interface DoorPlace {
  host: string;
  port: number;
}

/** A `door` comes with its listening socket. */
export type KeeperMessage = { kind: 'door'; index: number } | { kind: 'ready'; pid: number };

const IPV6_LOOPBACK = '::1';

function send(message: KeeperMessage, server?: Server): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, server, {}, resolve));
}

function addToLoopback(host: string): void {
  const flags = host.includes(':') ? ['nodad'] : [];
  try {
    execFileSync('ip', ['address', 'replace', host, 'dev', 'lo', ...flags], { stdio: 'pipe' });
  } catch (error) {
    throw new Error(`letting ${host} through needs the program ip, of iproute2: ${messageOf(error)}`);
  }
}

async function openDoor({ host, port }: DoorPlace, index: number): Promise<void> {
  if (!isLoopback(host)) addToLoopback(host);
  const server = createServer().listen(port, host);
  try {
    await once(server, 'listening');
  } catch (error) {
    const mayLackIpv6 = host === IPV6_LOOPBACK;
    if (mayLackIpv6) return;
    throw error;
  }
  await send({ kind: 'door', index }, server);
  server.close();
}

async function keep(places: DoorPlace[]): Promise<void> {
  for (const [index, place] of places.entries()) await openDoor(place, index);
  await send({ kind: 'ready', pid: process.pid });
}

process.on('disconnect', () => process.exit());
keep(JSON.parse(process.argv[2] ?? '[]')).catch((error) => {
  console.error(messageOf(error));
  process.exit(1);
});
