import type { EngineKind } from '../model/engine.js';
import type { Session } from './session.js';

export type Settings = Record<string, string>;

/** A throwaway database. */
export interface Database {
  /** A session of the database's owner, with these settings in force. */
  connect(settings: Settings): Promise<Session>;
  /** Ends its sessions, even one in an endless loop, and removes it. Never rejects. */
  drop(): Promise<void>;
}

/** The database of a template that is being built. */
export interface DraftDatabase extends Database {
  /** The checkpoint whose content it starts with. Without one it is empty. */
  readonly startedFrom: string | undefined;
  /** Keeps its content under `key`, for later builds. It must have no session. Absent on a server that others use. */
  saveCheckpoint?(key: string): Promise<void>;
}

/** A built schema, which outlives the run. */
export interface TemplateDatabase {
  clone(): Promise<Database>;
  /** A clone that shares no roles with any other. Only where clones otherwise do, and a server can be started. */
  cloneWithServer?(): Database;
  /** Frees the server or the memory that it takes in this run; its clones may go too. It stays cached. */
  release(): Promise<void>;
}

export interface TemplateName {
  /** A hex digest of everything that its build depends on. The engine adds its own version, and goldstage's build. */
  key: string;
  /** The collation, such as `en-US`; null is C. */
  locale: string | null;
}

export interface TemplateRecipe extends TemplateName {
  /** The keys of checkpoints to start from. The first that the engine still has is taken. */
  checkpoints?: string[];
  /** Fills the database, and closes the sessions that it opens. Not called when the template is cached. */
  build(database: DraftDatabase): Promise<void>;
}

export interface Engine {
  readonly kind: EngineKind;
  /** Such as `15.18`. */
  readonly version: string;
  /** A database has one session at a time: the next may connect, to a clean session state, once the last has closed. */
  readonly singleSession: boolean;
  template(recipe: TemplateRecipe): Promise<TemplateDatabase>;
  /** The template, if it needs no building. */
  findTemplate(name: TemplateName): Promise<TemplateDatabase | undefined>;
  /** Removes a template or a checkpoint from the cache. A run that is using it is not disturbed. Never rejects. */
  evict(name: TemplateName): Promise<void>;
  close(): Promise<void>;
}
