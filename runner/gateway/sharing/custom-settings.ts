import { quoteText } from '../../sql/quote.js';
import type { Injector } from '../injector.js';
import type { Effect } from '../statements/effect.js';
import { isCustomSetting } from '../statements/setting-effects.js';

/** Who made a setting exist that a client takes for missing. */
export type SettingMaker = 'fixtures' | 'another client';

function customNameIn(effect: Effect): string | undefined {
  const namesSetting = effect.kind === 'sets' || effect.kind === 'defines-setting' || effect.kind === 'reads-setting';
  if (!namesSetting || effect.name === null) return undefined;
  return isCustomSetting(effect.name) ? effect.name : undefined;
}

/**
 * The custom settings of a shared session. One that has been set reads as empty ever after, where a new session gives
 * NULL or an error. The server does not list them, so it is asked about each name that any code has spelt.
 */
export class CustomSettings {
  /** Set if one may exist whose name nobody knows. */
  private unnamedMaker: SettingMaker | undefined;
  private readonly spelt = new Set<string>();
  private readonly makers = new Map<string, SettingMaker>();

  /** `permanent` are those that every session starts with. */
  constructor(private readonly permanent: string[]) {}

  get hasUnnamed(): boolean {
    return this.unnamedMaker !== undefined;
  }

  async readExisting(injector: Injector): Promise<string[]> {
    if (this.spelt.size === 0) return [];
    const names = [...this.spelt].map(quoteText).join(', ');
    const { rows } = await injector.query(`
      select name from pg_catalog.unnest(array[${names}]) name
      where pg_catalog.current_setting(name, true) is not null`);
    return rows.map(([name]) => name ?? '');
  }

  learnNames(effects: Iterable<Effect>): void {
    for (const effect of effects) {
      const name = customNameIn(effect);
      if (name !== undefined && !this.isPermanent(name)) this.spelt.add(name);
    }
  }

  /** For a new case, on a session that has none. */
  clear(): void {
    this.makers.clear();
  }

  noteMade(name: string | null, maker: SettingMaker): void {
    if (name === null) {
      this.unnamedMaker = maker;
    } else if (isCustomSetting(name) && !this.isPermanent(name)) {
      this.spelt.add(name);
      if (!this.makers.has(name)) this.makers.set(name, maker);
    }
  }

  isKnownToExist(name: string): boolean {
    return this.makers.has(name);
  }

  /** The setting that a client which has made `own` would wrongly find, when it reads `wanted` (null: any). */
  findForeign(wanted: string | null, own: ReadonlySet<string>): { name: string; maker: SettingMaker } | undefined {
    for (const [name, maker] of this.makers) {
      const isRead = wanted === null || wanted === name;
      if (isRead && !own.has(name)) return { name, maker };
    }
    const mayBeUnnamed = wanted !== null && isCustomSetting(wanted) && !own.has(wanted) && !this.isPermanent(wanted);
    if (this.unnamedMaker && mayBeUnnamed) return { name: wanted, maker: this.unnamedMaker };
    return undefined;
  }

  private isPermanent(name: string): boolean {
    return name.startsWith('goldstage.') || this.permanent.includes(name);
  }
}
