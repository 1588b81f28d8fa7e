import { type Effect, EffectSet, hasEffect } from './effect.js';
import { type CodeFindings, findBodyEffects } from './find-effects.js';

/** Longer arguments are data. */
const LONGEST_ARGUMENT = 20_000;

function isDynamicQuery(effect: Effect): boolean {
  return effect.kind === 'runs-dynamic-sql' && !effect.anyVerb;
}

/** What a statement brings about through the schema's routines, views and triggers. */
export class SchemaReach {
  /** Whether computed SQL could have effects of which only the server can tell. */
  readonly hidesEffects: boolean;
  private readonly byName: Map<string, Effect[]>;
  /** Of the code that computed SQL could run without a trace. */
  private readonly untraceable = new EffectSet();

  /** `untraceableNames` is 'all' where the server cannot be asked afterwards what ran. */
  constructor(effects: [name: string, effects: Effect[]][], untraceableNames: string[] | 'all') {
    this.byName = new Map(effects);
    const names = untraceableNames === 'all' ? this.byName.keys() : untraceableNames;
    for (const name of names) this.untraceable.addAll(this.effectsOfName(name));
    const everyEffect = effects.flatMap(([, ofName]) => ofName);
    this.hidesEffects = everyEffect.some((effect) => !this.untraceable.has(effect) && !isDynamicQuery(effect));
  }

  effectsOfName(name: string): Effect[] {
    return this.byName.get(name) ?? [];
  }

  /** The code's own effects, and those of what it mentions. */
  effectsOf(code: CodeFindings): EffectSet {
    const effects = new EffectSet();
    effects.addAll(code.effects);
    for (const name of code.names) effects.addAll(this.effectsOfName(name));
    if (hasEffect(effects, 'runs-dynamic-sql')) effects.addAll(this.untraceable);
    return effects;
  }

  /** What these values would do as SQL, if a statement with `effects` may run them as that. */
  effectsOfArguments(values: (string | null)[], effects: Iterable<Effect>): Effect[] {
    if (!hasEffect(effects, 'runs-dynamic-sql')) return [];
    return values.flatMap((value) => {
      if (value === null || value.length > LONGEST_ARGUMENT) return [];
      return [...this.effectsOf(findBodyEffects(value))];
    });
  }
}
