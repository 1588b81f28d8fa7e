import { execFile } from 'node:child_process';
import { readFileSync, readlinkSync, realpathSync, writeFileSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { DoorPlace } from '../../guard/fence-keeper.js';
import type { Environment } from '../../model/project.js';
import { messageOf } from '../../system/errors.js';
import { programOnPath } from '../../system/find-program.js';
import type { NetworkAddress } from '../../system/network-address.js';
import { killTree } from '../../system/reaper.js';
import { type ScratchDir, scratchDir } from '../../system/scratch-dir.js';
import { BUBBLEWRAP, type Mount } from './bubblewrap.js';
import { carryThrough, type Door, hostsLines } from './doors.js';
import { socketMounts } from './socket-mounts.js';
import { type Keeper, startKeeper } from './start-keeper.js';

const HOSTS = '/etc/hosts';
const ENV = '/usr/bin/env';

export interface FenceRequest {
  /** Its PATH says where bubblewrap and nsenter are. */
  environment: Environment;
  network: NetworkAddress[];
  doors: Door[];
  /** The case's database, and who takes its clients. */
  gateway: { place: DoorPlace; accept(client: Socket): void } | null;
}

/**
 * A network namespace, with doors to the case's database and to the listed addresses. A lane's worker and its commands
 * share one, so each reaches the ports that the other opens.
 */
export class Fence {
  private readonly servers: Server[] = [];
  private readonly clients = new Set<Socket>();
  private keeper: Keeper | undefined;
  private scratch: ScratchDir | undefined;
  private entrance: string[] = [];

  private constructor(private readonly request: FenceRequest) {}

  /** Rejects with the reason why this system has no fences. */
  static async open(request: FenceRequest): Promise<Fence> {
    if (process.platform !== 'linux') throw new Error('only Linux has the means');
    const fence = new Fence(request);
    try {
      // A socket that was to be hidden may have gone meanwhile.
      await fence.build().catch(() => fence.build());
      await fence.tryEntrance();
      return fence;
    } catch (error) {
      fence.close();
      throw error;
    }
  }

  get alive(): boolean {
    const child = this.keeper?.child;
    return child?.exitCode === null && child.signalCode === null;
  }

  /** The words that run a program inside, in the folder `dir`. It keeps the process id, pipes and exit status. */
  enter(words: string[], dir: string): string[] {
    return [...this.entrance, ENV, `--chdir=${dir}`, '--', ...words];
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const client of this.clients) client.destroy();
    if (this.keeper) killTree(this.keeper.child);
    this.keeper = undefined;
    this.scratch?.remove();
  }

  private find(program: string): string | null {
    return programOnPath(program, this.request.environment.PATH ?? '');
  }

  private async build(): Promise<void> {
    const { network, doors, gateway } = this.request;
    const places = doors.map(({ inside }) => inside);
    if (gateway) places.push(gateway.place);
    this.keeper = await startKeeper({
      bubblewrap: this.find(BUBBLEWRAP),
      mounts: [...socketMounts(network), ...this.hostsMounts()],
      places,
      onDoor: (index, server) => this.serve(server, doors[index]),
    });
    this.entrance = this.entranceTo(this.keeper.pid);
  }

  private hostsMounts(): Mount[] {
    const lines = hostsLines(this.request.doors);
    if (lines.length === 0) return [];
    this.scratch ??= scratchDir();
    const source = join(this.scratch.path, 'hosts');
    writeFileSync(source, [...lines, readFileSync(HOSTS, 'utf8')].join('\n'));
    return [{ kind: 'read-only', source, path: realpathSync(HOSTS) }];
  }

  /** `door` is absent for the gateway's. */
  private serve(server: Server, door: Door | undefined): void {
    this.servers.push(server);
    server.on('connection', (client) => {
      client.allowHalfOpen = true;
      client.setNoDelay(true);
      this.clients.add(client);
      client.on('close', () => this.clients.delete(client));
      if (door) carryThrough(client, door.outside);
      else this.request.gateway?.accept(client);
    });
  }

  private entranceTo(pid: number): string[] {
    const nsenter = this.find('nsenter');
    if (nsenter === null) throw new Error('nsenter, of util-linux, is not installed');
    // For root, bubblewrap makes no user namespace.
    const hasOwnUsers = readlinkSync(`/proc/${pid}/ns/user`) !== readlinkSync('/proc/self/ns/user');
    const userFlags = hasOwnUsers ? ['--user', '--preserve-credentials'] : [];
    return [nsenter, `--target=${pid}`, ...userFlags, '--net', '--mount', '--'];
  }

  private async tryEntrance(): Promise<void> {
    const [program = '', ...args] = this.enter([ENV], '/');
    try {
      await promisify(execFile)(program, args, { env: {} });
    } catch (error) {
      throw new Error(messageOf(error).trim().split('\n').at(-1));
    }
  }
}

/** Why `network` cannot be enforced for commands on this machine, or null if it can. */
export async function fenceObstacle(environment: Environment): Promise<string | null> {
  try {
    const fence = await Fence.open({ environment, network: [], doors: [], gateway: null });
    fence.close();
    return null;
  } catch (error) {
    return messageOf(error);
  }
}
