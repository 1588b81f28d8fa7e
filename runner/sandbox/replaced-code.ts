import { isDeepStrictEqual } from 'node:util';
import type { Database } from '../postgres/engine.js';
import type { Session } from '../postgres/session.js';
import { SqlError } from '../wire/sql-error.js';
import { withoutEventTriggers } from './event-triggers.js';
import {
  type Definition,
  type Replacement,
  readDefinition,
  refusedReplacement,
  replacementSql,
} from './replacement.js';

/** A copy of a template. */
export interface Clone extends Database {
  readonly code: ReplacedCode;
}

interface Replaced {
  original: Definition;
  replacement: Replacement;
}

/** A plan may hold a constant that was folded from the old code, by way of a routine that has not changed. */
const FORGET_PLANS = 'discard plans';

/** The replacements that one database holds. They are committed, so they cost nothing from one case to the next. */
export class ReplacedCode {
  private replaced: Replaced[] = [];

  /** What each replacement from the `start`th on took the place of. */
  changesFrom(start: number): { oldCode: string; newCode: string }[] {
    const earlier = latestOf(this.replaced.slice(0, start));
    return this.replaced.slice(start).map(({ original, replacement }) => ({
      oldCode: earlier.get(original.sql)?.replacement.code ?? original.code,
      newCode: replacement.code,
    }));
  }

  /** Puts the template's own code back. False if that cannot be done: a view cannot lose a column that it has gained. */
  private async restore(session: Session): Promise<boolean> {
    if (this.replaced.length === 0) return true;
    const originals = [...latestOf(this.replaced).keys()].map((sql) => `${sql}\n;`).join('');
    try {
      await change(session, `set local check_function_bodies = off; ${originals}`);
    } catch (error) {
      if (error instanceof SqlError) return false;
      throw error;
    }
    this.replaced = [];
    return true;
  }

  /**
   * Replaces all or none, in a database that holds no replacement. Of two for one object, the later counts. Rejects
   * with a SetupError.
   */
  async replace(session: Session, replacements: Replacement[]): Promise<void> {
    if (replacements.length === 0) return;
    try {
      const found = await Promise.all(replacements.map((replacement) => withOriginal(session, replacement)));
      const writing = [...latestOf(found).values()].map((each) =>
        replacementSql(session, each.original, each.replacement),
      );
      const statements = await Promise.all(writing);
      await change(session, statements.join(''));
      this.replaced = found;
    } catch (error) {
      throw error instanceof SqlError ? refusedReplacement(error) : error;
    }
  }

  /** Makes the database hold just these. False if only a new clone can. Rejects with a SetupError. */
  async switchTo(session: Session, replacements: Replacement[]): Promise<boolean> {
    const held = this.replaced.map(({ replacement }) => replacement);
    if (isDeepStrictEqual(held, replacements)) return true;
    if (!(await this.restore(session))) return false;
    await this.replace(session, replacements);
    return true;
  }
}

/** One object may be spelt in several ways, so it is known by its original definition. */
function latestOf(replaced: Replaced[]): Map<string, Replaced> {
  return new Map(replaced.map((each) => [each.original.sql, each]));
}

async function withOriginal(session: Session, replacement: Replacement): Promise<Replaced> {
  return { original: await readDefinition(session, replacement), replacement };
}

async function change(session: Session, sql: string): Promise<void> {
  await session.query(withoutEventTriggers(session, sql + FORGET_PLANS));
}

/** A clone whose first session, which must be the owner's, puts the replacements in place before it is handed out. */
export function cloneWith(database: Database, replacements: Replacement[]): Clone {
  const code = new ReplacedCode();
  let replacing: Promise<void> | undefined;
  return {
    code,
    drop: () => database.drop(),
    async connect(settings) {
      const session = await database.connect(settings);
      replacing ??= code.replace(session, replacements);
      try {
        await replacing;
      } catch (error) {
        session.close();
        throw error;
      }
      return session;
    },
  };
}
