import type { Session } from './session.js';

export type EngineKind = 'local' | 'embedded' | 'url';

export type EngineChoice = { kind: 'auto' | 'local' | 'embedded' } | { kind: 'url'; url: string };

export type Settings = Record<string, string>;

/** A throwaway database. */
export interface Database {
  /** A session of the database's owner, with these settings in force. */
  connect(settings: Settings): Promise<Session>;
  /** Ends its sessions, even one in an endless loop, and removes it. Never rejects. */
  drop(): Promise<void>;
}

/** A built schema, which outlives the run. */
export interface Template {
  clone(): Promise<Database>;
}

export interface TemplateRecipe {
  /** A hex digest of everything that `build` depends on. The engine adds its own version. */
  key: string;
  /** The collation, such as `en-US`; null is C. */
  locale: string | null;
  /** Fills an empty database, and closes the sessions that it opens. Not called when the template is cached. */
  build(database: Database): Promise<void>;
}

export interface Engine {
  readonly kind: EngineKind;
  /** Such as `15.18`. */
  readonly version: string;
  /** A database has one session at a time: the next may connect, to a clean session state, once the last has closed. */
  readonly singleSession: boolean;
  template(recipe: TemplateRecipe): Promise<Template>;
  close(): Promise<void>;
}
