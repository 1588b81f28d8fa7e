import { join } from 'node:path';
import type { Gateway } from '../../gateway/gateway.js';
import type { FileAddress, Policy } from '../../guard/policy.js';
import type { Environment } from '../../model/project.js';
import { messageOf } from '../../system/errors.js';
import { type NetworkAddress, parseAddress } from '../../system/network-address.js';
import { type ScratchDir, scratchDir } from '../../system/scratch-dir.js';
import { givenAddresses } from '../addresses/given-addresses.js';
import type { Confinement } from './confinement.js';
import { type Door, doorsFor } from './doors.js';

type Fencing = Pick<Confinement, 'fence' | 'obstacle'>;

const NOT_WANTED: Fencing = { fence: null, obstacle: null };
const OPEN_TO_DEBUGGER: Fencing = { fence: null, obstacle: 'a debugger could not get in' };

interface NetworkOptions {
  gateway: Gateway;
  environment: Environment;
  debugging: boolean;
  /** Once it is aborted, nothing is built. */
  closed: AbortSignal;
}

/** Holds a lane's fence, which stays for the next case, and the folder of its guards' journals. */
export class NetworkSlot {
  private standing: (Fencing & { key: string }) | undefined;
  private journals: ScratchDir | undefined;

  constructor(private readonly options: NetworkOptions) {}

  /** For a suite's `network`, and the variables of its `env`. */
  async confine(listed: string[] | null, variables: Environment, fileAddresses: FileAddress[]): Promise<Confinement> {
    const { gateway, closed } = this.options;
    const network = listed?.flatMap((text) => parseAddress(text) ?? []) ?? null;
    const { fence, obstacle } = network ? await this.fenceFor(network) : NOT_WANTED;
    closed.throwIfAborted();
    this.journals ??= scratchDir();
    const folder = this.journals.path;
    const given = network ? [] : givenAddresses(variables);
    const policyFor = (who: string): Policy => ({
      gatewayPort: gateway.connection.port,
      network,
      given,
      fileAddresses,
      fenced: fence !== null,
      journal: {
        opened: join(folder, 'opened'),
        stopped: join(folder, `stopped-in-${who}`),
        unguarded: join(folder, `unguarded-in-${who}`),
      },
    });
    return { policies: { worker: policyFor('worker'), command: policyFor('command') }, fence, obstacle };
  }

  close(): void {
    this.standing?.fence?.close();
    this.journals?.remove();
  }

  private async fenceFor(network: NetworkAddress[]): Promise<Fencing> {
    if (this.options.debugging) return OPEN_TO_DEBUGGER;
    const doors = doorsFor(network);
    const key = JSON.stringify([network, doors]);
    const { standing } = this;
    if (standing?.key === key && standing.fence?.alive !== false) return standing;

    standing?.fence?.close();
    this.standing = { key, ...(await this.build(network, doors)) };
    if (this.options.closed.aborted) this.close();
    return this.standing;
  }

  private async build(network: NetworkAddress[], doors: Door[]): Promise<Fencing> {
    const { Fence }: typeof import('./fence.js') = require('./fence.js');
    const { environment, gateway } = this.options;
    const { host, port } = gateway.connection;
    const toGateway = { place: { host, port }, accept: gateway.accept };
    try {
      return { fence: await Fence.open({ environment, network, doors, gateway: toGateway }), obstacle: null };
    } catch (error) {
      return { fence: null, obstacle: messageOf(error) };
    }
  }
}
