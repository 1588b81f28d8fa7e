import type { Database, Settings, TemplateDatabase } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { withSession } from '../postgres/with-session.js';
import { type Facts, readFacts } from './facts.js';

/** A schema as it was built, with its facts. Schemas that differ only in the bodies of routines may share one. */
export class StoredTemplate {
  private constructor(
    readonly key: string,
    readonly facts: Facts,
    private readonly database: TemplateDatabase,
    /** Clones that have only been looked at. They serve the next callers that want one. */
    private readonly unused: Database[],
  ) {}

  static async open(key: string, database: TemplateDatabase): Promise<StoredTemplate> {
    const first = await database.clone();
    const facts = await withSession(first.connect({ client_encoding: 'UTF8' }), readFacts);
    return new StoredTemplate(key, facts, database, [first]);
  }

  async clone(): Promise<Database> {
    return this.unused.pop() ?? this.database.clone();
  }

  /** Lends a session on a clone, which `look` must leave as it is. */
  async inspect<T>(settings: Settings, look: (session: Session) => Promise<T>): Promise<T> {
    const clone = await this.clone();
    try {
      const seen = await withSession(clone.connect(settings), look);
      this.unused.push(clone);
      return seen;
    } catch (error) {
      await clone.drop();
      throw error;
    }
  }

  async release(): Promise<void> {
    await Promise.all(this.unused.splice(0).map((clone) => clone.drop()));
    await this.database.release();
  }
}
