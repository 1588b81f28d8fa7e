import type { Engine, TemplateDatabase } from '../postgres/engine.js';
import { BUILD_ID } from '../system/build-id.js';
import { digest } from '../system/digest.js';
import { remember, rememberSuccess } from '../system/remember.js';
import type { TemplateSource } from './build-template.js';
import type { Facts } from './facts.js';
import type { Revised, Shelf } from './rebuild/rebuild.js';
import { type Clone, cloneWith } from './replaced-code.js';
import type { Replacement } from './replacement.js';
import { settingsOf } from './settings.js';
import { StoredTemplate } from './stored-template.js';

/** A suite's schema, ready to be cloned. */
export interface Template {
  /** Changes whenever the schema does, or goldstage's build. */
  key: string;
  /** Templates with the same one differ only in their replacements, so a clone of one can be made to serve another. */
  storedKey: string;
  /** The routines whose bodies have been edited since the schema was built. Clones hold them already. */
  replacements: Replacement[];
  engine: Engine;
  facts: Facts;
  clone(): Promise<Clone>;
}

/** About what saving a checkpoint takes. */
const WORTH_SAVING_MS = 300;

/** All that a build depends on, besides the schema's own text. */
function circumstancesOf({ suite, now }: TemplateSource, day: string | undefined): string {
  return digest(BUILD_ID, suite.locale, settingsOf(suite).session, now, day);
}

/** The templates of one engine. */
export class Templates {
  private readonly templates = new Map<string, Promise<Template>>();
  private readonly stored = new Map<string, Promise<StoredTemplate>>();

  constructor(
    private readonly engine: Engine,
    private readonly cacheDir: string,
    private readonly worthSavingMs = WORTH_SAVING_MS,
  ) {}

  /** Finds or builds a schema's template. `now` is the case's clock; null is the real one. */
  async find(origin: TemplateSource, now: string | null): Promise<Template> {
    const template = await this.templateFor(origin);
    const builtOnSameClock = now !== null && now === origin.now;
    if (!template.facts.dated || builtOnSameClock) return template;
    // A schema that makes this month's partition is built again for the case's own day.
    const today = new Date().toISOString().slice(0, 10);
    return this.templateFor({ ...origin, now }, now ?? today);
  }

  /** Frees every template but these, and forgets the builds that failed. No other's clone may be used afterwards. */
  async releaseAllBut(kept: Template[]): Promise<void> {
    const keptKeys = new Set(kept.flatMap(({ key, storedKey }) => [key, storedKey]));
    for (const key of this.templates.keys()) {
      if (!keptKeys.has(key)) this.templates.delete(key);
    }
    const unwanted = [...this.stored].filter(([key]) => !keptKeys.has(key));
    const releasing = unwanted.map(async ([key, opening]) => {
      this.stored.delete(key);
      const stored = await opening.catch(() => undefined);
      await stored?.release();
    });
    await Promise.all(releasing);
  }

  private templateFor(origin: TemplateSource, day?: string): Promise<Template> {
    const circumstances = circumstancesOf(origin, day);
    const key = digest(circumstances, origin.source.digest);
    return remember(this.templates, key, async () => {
      const { stored, replacements, facts: built } = await this.findOrRebuild(key, circumstances, origin);
      const facts = { ...built, warnings: [...origin.source.warnings, ...built.warnings] };
      const clone = async () => cloneWith(await stored.clone(), replacements);
      return { key, storedKey: stored.key, replacements, engine: this.engine, facts, clone };
    });
  }

  private async findOrRebuild(key: string, circumstances: string, origin: TemplateSource): Promise<Revised> {
    const shelf: Shelf = {
      engine: this.engine,
      cacheDir: this.cacheDir,
      worthSavingMs: this.worthSavingMs,
      find: (wanted) => this.findStored(wanted, origin),
      open: (built, database) => this.open(built, database),
    };
    const stored = await shelf.find(key);
    if (stored) return { stored, replacements: [], facts: stored.facts };
    const { rebuild } = require('./rebuild/rebuild.js') as typeof import('./rebuild/rebuild.js');
    return rebuild(shelf, { key, circumstances, origin });
  }

  private async findStored(key: string, { suite }: TemplateSource): Promise<StoredTemplate | undefined> {
    if (this.stored.has(key)) return this.stored.get(key);
    const database = await this.engine.findTemplate({ key, locale: suite.locale });
    return database && this.open(key, database);
  }

  private open(key: string, database: TemplateDatabase): Promise<StoredTemplate> {
    return rememberSuccess(this.stored, key, () => StoredTemplate.open(key, database));
  }
}
