import { connect, isIP, type Socket } from 'node:net';
import type { DoorPlace } from '../../guard/fence-keeper.js';
import { listeningPorts } from '../../system/listeners.js';
import { isLocalhost, isLoopback, type NetworkAddress } from '../../system/network-address.js';

type TcpAddress = Extract<NetworkAddress, { kind: 'tcp' }>;

/** Inside a fence, a host's name stands for a loopback address of this range. */
const ALIAS_RANGE = '127.77';
const ALIASES_IN_A_BLOCK = 250;

/** A port inside a fence whose connections the runner carries to a listed address. */
export interface Door {
  inside: DoorPlace;
  outside: TcpAddress;
}

function isHostName(host: string): boolean {
  return isIP(host) === 0 && !isLocalhost(host);
}

function hostsInside(host: string, names: string[]): string[] {
  if (isLocalhost(host)) return ['127.0.0.1', '::1'];
  if (!isHostName(host)) return [host];
  const index = names.indexOf(host);
  return [`${ALIAS_RANGE}.${Math.floor(index / ALIASES_IN_A_BLOCK)}.${(index % ALIASES_IN_A_BLOCK) + 1}`];
}

/** A port of this machine at which nothing listens gets no door, so that the case can open it itself. */
export function doorsFor(network: NetworkAddress[]): Door[] {
  const addresses = network.filter((address) => address.kind === 'tcp');
  const isLocal = ({ host }: TcpAddress) => isLoopback(host) && !isHostName(host);
  const live = addresses.some(isLocal) ? listeningPorts() : [];
  const names = [...new Set(addresses.map(({ host }) => host).filter(isHostName))];
  const doors = new Map<string, Door>();
  for (const outside of addresses) {
    const { port } = outside;
    if (isLocal(outside) && !live.includes(port)) continue;
    for (const host of hostsInside(outside.host, names))
      doors.set(`${host} ${port}`, { inside: { host, port }, outside });
  }
  return [...doors.values()];
}

/** The lines for /etc/hosts that lead names to their doors. There is no DNS inside a fence. */
export function hostsLines(doors: Door[]): string[] {
  const named = doors.filter(({ outside }) => isHostName(outside.host));
  return [...new Set(named.map(({ inside, outside }) => `${inside.host} ${outside.host}`))];
}

export function carryThrough(client: Socket, { host, port }: TcpAddress): void {
  const server = connect({ host, port, allowHalfOpen: true, noDelay: true });
  client.pipe(server).pipe(client);
  client.on('error', () => client.destroy());
  client.on('close', () => server.destroySoon());
  server.on('error', () => client.destroy());
}
