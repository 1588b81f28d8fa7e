import type { NetworkAddress } from '../../system/network-address.js';

/** How long a change of a setting lasts. */
export type SettingScope = 'session' | 'transaction';

export interface SettingEffect {
  kind: 'sets';
  name: string;
  scope: SettingScope;
  /** Set while `name` is only a placeholder, such as `$1`: the number of the parameter that will hold the name. */
  parameter?: number;
}

/** What code does that shows when clients share a session and a transaction. Plain data, as templates store it. */
export type Effect =
  | SettingEffect
  /** It cannot be imitated. */
  | { kind: 'needs-own-database'; reason: string }
  /** It makes what no other session may see: temporary objects, a LISTEN. */
  | { kind: 'makes-private-state' }
  | { kind: 'takes-advisory-lock' }
  | { kind: 'releases-advisory-lock' }
  /** It reads what belongs to the session: `lastval()`, the backend's pid. */
  | { kind: 'reads-session-value' }
  | { kind: 'opens-cursor' }
  | { kind: 'reads-isolation-level' }
  /** It makes a custom setting exist, which no rollback undoes. A null name is one that it computes. */
  | { kind: 'defines-setting'; name: string | null }
  /** It can tell a setting that does not exist from an empty one. `inPolicy`: only where row security applies. */
  | { kind: 'reads-setting'; name: string | null; inPolicy: boolean }
  | { kind: 'seeds-random' }
  | { kind: 'draws-random' }
  | { kind: 'opens-large-object' }
  | { kind: 'updates-rows' }
  /** It may let in rows that a foreign key would refuse. */
  | { kind: 'skips-key-checks' }
  | { kind: 'changes-schema' }
  /** It changes what all of a server's databases share, such as a role. */
  | { kind: 'changes-server' }
  /** It has the server open a connection, by `dblink` or a foreign table. */
  | { kind: 'connects-from-server' }
  /** It spells out a connection string. */
  | { kind: 'names-server'; address: NetworkAddress }
  /** It runs SQL that it computes. `anyVerb` is false if that can only be a query or a change of rows. */
  | { kind: 'runs-dynamic-sql'; anyVerb: boolean };

/** `reason` completes "it needs a database of its own, since…". */
export function needsOwnDatabase(reason: string): Effect {
  return { kind: 'needs-own-database', reason };
}

export function hasEffect(effects: Iterable<Effect>, kind: Effect['kind']): boolean {
  for (const effect of effects) {
    if (effect.kind === kind) return true;
  }
  return false;
}

/** Effects in the order found, each once. */
export class EffectSet implements Iterable<Effect> {
  private readonly byValue = new Map<string, Effect>();

  get size(): number {
    return this.byValue.size;
  }

  has(effect: Effect): boolean {
    return this.byValue.has(JSON.stringify(effect));
  }

  add(effect: Effect): void {
    this.byValue.set(JSON.stringify(effect), effect);
  }

  addAll(effects: Iterable<Effect>): void {
    for (const effect of effects) this.add(effect);
  }

  /** Answers whether it was there. */
  delete(effect: Effect): boolean {
    return this.size > 0 && this.byValue.delete(JSON.stringify(effect));
  }

  [Symbol.iterator](): Iterator<Effect> {
    return this.byValue.values();
  }
}
