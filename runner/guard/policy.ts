import { join } from 'node:path';
import type { NetworkAddress } from '../system/network-address.js';
import { withPreload } from '../system/node-options.js';
import type { Journal } from './journal.js';

/** The variable in which a child process gets the policy, and the key under which a thread does. */
export const POLICY_KEY = 'GOLDSTAGE_GUARD';
export const PRELOAD = join(__dirname, 'preload.js');

/** A variable that leads to the case, and the digest of what an env file holds for it, which may be a password. */
export interface FileAddress {
  name: string;
  digest: string;
}

/** What the Node code of a case may connect to. It is plain data, for other threads and processes. */
export interface Policy {
  gatewayPort: number;
  /** The suite's `network`. Null: anything but PostgreSQL. */
  network: NetworkAddress[] | null;
  /** Without `network`: the PostgreSQL servers that the suite's `env` gave. */
  given: NetworkAddress[];
  fileAddresses: FileAddress[];
  /** Whether the process is in a network namespace, where whatever listens is the case's own or is listed. */
  fenced: boolean;
  journal: Journal;
}

/** The variables with which every Node process that inherits them is guarded from its start. */
export function guardVariables(policy: Policy, nodeOptions = ''): Record<string, string> {
  return { NODE_OPTIONS: withPreload(PRELOAD, nodeOptions), [POLICY_KEY]: JSON.stringify(policy) };
}
