import { Server } from 'node:net';
import { listeningPorts, listeningSocketPaths } from '../system/listeners.js';
import type { NetworkAddress } from '../system/network-address.js';
import { isOnThisMachine, type Journal, noteOpened, wasOpened } from './journal.js';
import type { Policy } from './policy.js';
import { addressInCall } from './socket-address.js';

function noteListening(server: Server, journal: Journal): void {
  const bound = server.address();
  if (bound !== null) noteOpened(journal, addressInCall([typeof bound === 'string' ? bound : bound.port]));
}

/** Writes down where this thread's servers listen, once they do. A port that was taken is not the case's own. */
export function watchListeners({ journal }: Policy): void {
  const { listen } = Server.prototype;
  Server.prototype.listen = function watchedListen(this: Server, ...args: unknown[]) {
    const result = Reflect.apply(listen, this, args);
    if (this.listening) noteListening(this, journal);
    else this.prependOnceListener('listening', () => noteListening(this, journal));
    return result;
  };
}

function listensInFence(address: NetworkAddress): boolean {
  if (address.kind === 'unix') return listeningSocketPaths().includes(address.path);
  return listeningPorts().includes(address.port);
}

/** Inside a fence the system tells, and so a service in any language counts. */
export function isOpenedByCase(address: NetworkAddress, { journal, fenced }: Policy): boolean {
  if (wasOpened(journal, address)) return true;
  const listens = fenced && isOnThisMachine(address) && listensInFence(address);
  if (listens) noteOpened(journal, address);
  return listens;
}
