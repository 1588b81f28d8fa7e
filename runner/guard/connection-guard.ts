import { Socket } from 'node:net';
import { callers } from '../system/callers.js';
import { isSameAddress, type NetworkAddress } from '../system/network-address.js';
import { explainStop, noteStop, type Stop } from './journal.js';
import { isOpenedByCase } from './own-listeners.js';
import type { Policy } from './policy.js';
import { isInDriver, isUsualForPostgres, opensPostgres } from './postgres-signs.js';
import { addressInCall } from './socket-address.js';

const FRAMES_TO_DRIVER = 4;
/** The compiler tsx looks for a parent of its own kind as it starts. */
const PIPE_OF_TSX = /[\\/]tsx-[^\\/]+[\\/]\d+\.pipe$/;

/** Follows a thread's sockets. */
export interface SocketWatcher {
  toGateway(socket: Socket): void;
  written(socket: Socket): void;
  stopped(stop: Stop): void;
}

function isGateway(address: NetworkAddress, { gatewayPort }: Policy): boolean {
  return isSameAddress(address, { kind: 'tcp', host: 'localhost', port: gatewayPort });
}

function isLetThrough(address: NetworkAddress, policy: Policy): boolean {
  if (address.kind === 'unix' && PIPE_OF_TSX.test(address.path)) return true;
  const named = policy.network ?? policy.given;
  return named.some((each) => isSameAddress(each, address)) || isOpenedByCase(address, policy);
}

/**
 * Stops the connections that a policy forbids, before they are dialled. Without `network`, one to PostgreSQL may show
 * only by its first bytes, which are then never sent.
 */
export function guardConnections(policy: Policy, watcher?: SocketWatcher): void {
  const { connect, write } = Socket.prototype;
  /** Sockets whose first bytes are still to be seen, and where they lead. */
  const unproven = new WeakMap<Socket, NetworkAddress>();

  function block(socket: Socket, stop: Stop): void {
    noteStop(policy.journal, stop);
    watcher?.stopped(stop);
    // With this code, what waits for a service to start goes on waiting.
    const error = Object.assign(new Error(`goldstage: ${explainStop(stop)}`), { code: 'ECONNREFUSED' });
    process.nextTick(() => socket.destroy(error));
  }

  function refuse(socket: Socket, stop: Stop): Socket {
    // A socket that is connecting keeps what is written to it, and raises no error of its own.
    Reflect.set(socket, 'connecting', true);
    block(socket, stop);
    return socket;
  }

  Socket.prototype.connect = function guardedConnect(this: Socket, ...args: unknown[]) {
    const address = addressInCall(args);
    unproven.delete(this);
    if (isGateway(address, policy)) {
      watcher?.toGateway(this);
    } else if (!isLetThrough(address, policy)) {
      const isPostgres = isUsualForPostgres(address) || callers(guardedConnect, FRAMES_TO_DRIVER).some(isInDriver);
      if (policy.network) return refuse(this, { address, rule: isPostgres ? 'network-to-postgres' : 'network' });
      if (isPostgres) return refuse(this, { address, rule: 'postgres' });
      unproven.set(this, address);
    }
    return Reflect.apply(connect, this, args);
  };

  Socket.prototype.write = function guardedWrite(this: Socket, ...args: unknown[]) {
    watcher?.written(this);
    const address = unproven.get(this);
    if (address && opensPostgres(args[0])) {
      block(this, { address, rule: 'postgres' });
      return false;
    }
    if (address) unproven.delete(this);
    return Reflect.apply(write, this, args);
  };
}
