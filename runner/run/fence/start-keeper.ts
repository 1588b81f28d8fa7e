import { type ChildProcess, spawn } from 'node:child_process';
import type { Server } from 'node:net';
import { join } from 'node:path';
import type { DoorPlace, KeeperMessage } from '../../guard/fence-keeper.js';
import { codeOf } from '../../system/errors.js';
import { own } from '../../system/reaper.js';
import { Tail } from '../../system/tail.js';
import { BUBBLEWRAP, bubblewrapArguments, type Mount } from './bubblewrap.js';

const MAIN = join(__dirname, '..', '..', 'guard', 'fence-keeper.js');
const NOT_INSTALLED = 'bubblewrap is not installed';

export interface KeeperRequest {
  bubblewrap: string | null;
  mounts: Mount[];
  places: DoorPlace[];
  /** Gets the socket that listens at `places[index]`. */
  onDoor(index: number, server: Server): void;
}

export interface Keeper {
  child: ChildProcess;
  /** Of the process inside. */
  pid: number;
}

/** Makes a fence's namespaces. Rejects with the reason why this system cannot. */
export function startKeeper({ bubblewrap, mounts, places, onDoor }: KeeperRequest): Promise<Keeper> {
  if (bubblewrap === null) return Promise.reject(new Error(NOT_INSTALLED));
  const command = [process.execPath, MAIN, JSON.stringify(places)];
  const child = spawn(bubblewrap, bubblewrapArguments(mounts, command), {
    cwd: '/',
    env: { PATH: '/usr/sbin:/sbin:/usr/bin:/bin' },
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    detached: true,
  });
  own(child);
  const complaint = new Tail();
  child.stderr?.on('data', (chunk) => complaint.push(chunk));
  return new Promise((resolve, reject) => {
    child.on('message', (message: KeeperMessage, server) => {
      if (message.kind === 'door') onDoor(message.index, server as Server);
      else resolve({ child, pid: message.pid });
    });
    child.on('error', (error) => reject(new Error(`${BUBBLEWRAP} cannot be started (${codeOf(error)})`)));
    child.on('close', () => reject(new Error(complaint.text().trim() || `${BUBBLEWRAP} failed`)));
  });
}
