import { remember } from '../../system/remember.js';
import { type Effect, EffectSet, hasEffect, needsOwnDatabase } from './effect.js';
import { findBodyEffects } from './find-effects.js';

/** A name of the schema, or a `writeKey`, and what using it may run. */
export type NamedCode =
  | { kind: 'code' | 'policy'; name: string; code: string }
  /** All that the name or `writeKey` `target` may. */
  | { kind: 'link'; name: string; target: string };

interface NamedEffect {
  name: string;
  effect: Effect;
}

interface User {
  name: string;
  inPolicy: boolean;
}

function locate(effect: Effect, name: string): Effect {
  if (effect.kind !== 'needs-own-database') return effect;
  return needsOwnDatabase(`${effect.reason}, in ${name}`);
}

function asUsedBy({ inPolicy }: User, effect: Effect): Effect {
  if (inPolicy && effect.kind === 'reads-setting') return { ...effect, inPolicy };
  return effect;
}

/** One reason for a database of its own is enough. */
function addsToKnown(effect: Effect, known: EffectSet): boolean {
  if (effect.kind === 'needs-own-database') return !hasEffect(known, effect.kind);
  return !known.has(effect);
}

/** Which of a schema's names use which. */
export class CodeGraph {
  /** For each name, the names whose code mentions it. */
  private readonly users = new Map<string, User[]>();
  private readonly direct: NamedEffect[] = [];

  constructor(schema: NamedCode[]) {
    for (const item of schema) {
      const user = { name: item.name, inPolicy: item.kind === 'policy' };
      if (item.kind === 'link') this.addUser(item.target, user);
      else this.addCode(item.code, user);
    }
  }

  /** For each name that has any, the effects of its own code and of all that this may run in turn. */
  spreadEffects(): [name: string, effects: Effect[]][] {
    const effectsByName = new Map<string, EffectSet>();
    const queue = [...this.direct];
    for (const { name, effect } of queue) {
      const known = remember(effectsByName, name, () => new EffectSet());
      if (!addsToKnown(effect, known)) continue;
      known.add(effect);
      for (const user of this.users.get(name) ?? []) queue.push({ name: user.name, effect: asUsedBy(user, effect) });
    }
    return [...effectsByName].map(([name, effects]) => [name, [...effects]]);
  }

  /** `names`, their users, the users of those, and so on. */
  withAllUsers(names: string[]): Set<string> {
    const reached = new Set(names);
    for (const name of reached) {
      for (const user of this.users.get(name) ?? []) reached.add(user.name);
    }
    return reached;
  }

  private addCode(code: string, user: User): void {
    const found = findBodyEffects(code);
    for (const used of found.names) this.addUser(used, user);
    for (const effect of found.effects) {
      this.direct.push({ name: user.name, effect: asUsedBy(user, locate(effect, user.name)) });
    }
  }

  private addUser(used: string, user: User): void {
    remember(this.users, used, () => []).push(user);
  }
}
