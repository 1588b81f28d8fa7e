import type { Suite } from '../../model/suite.js';
import type { Settings } from '../../postgres/engine.js';
import type { Session } from '../../postgres/session.js';
import { allReplacements, type CaseCode, isSameCode } from '../case-code.js';
import { prepareDatabase } from '../prepare-database.js';
import type { Clone } from '../replaced-code.js';
import { dropOnceMade } from '../sandbox.js';
import { Cleaner } from './cleaner.js';

/** After this many clones in a row that served one case only, a cleaner is tried for one clone in `RETRY_EVERY`. */
const MOST_VAIN_TRIES = 3;
const RETRY_EVERY = 8;

interface OwnDatabaseOptions {
  suite: Suite;
  /** The suite's settings for its clients. */
  clientSettings: Settings;
  /** Whether a clone may serve more than one case. */
  reusable: boolean;
  clone(code: CaseCode): Promise<Clone>;
}

/** The database of a lane's next isolated case: the last one's if that can be proved clean, or else a new clone. */
export class OwnDatabase {
  /** Whether an earlier case has run in the present clone. */
  used = false;
  /** Whether the present clone was given a cleaner, even if that has been closed since. */
  hadCleaner = false;
  private clone: Promise<Clone> | undefined;
  private code: CaseCode | undefined;
  private cleaner: Cleaner | undefined;
  private cleaning: Promise<boolean> | undefined;
  private clonesSinceReuse = 0;
  private dropped = false;

  constructor(private readonly options: OwnDatabaseOptions) {}

  /** Makes it ready for a case, and gives a new session in which to load the fixtures. */
  async open(code: CaseCode, settings: Settings, { needsNewClone }: { needsNewClone: boolean }): Promise<Session> {
    const isClean = (await this.cleaning) === true && this.cleaner?.isAlive === true;
    this.cleaning = undefined;
    this.used = isClean && !needsNewClone && isSameCode(this.code, code);
    if (!this.used) return this.openNewClone(code, settings, { servesOnce: needsNewClone });
    this.clonesSinceReuse = 0;
    return this.connect(settings);
  }

  async connect(settings: Settings): Promise<Session> {
    const clone = await this.clone;
    if (!clone) throw new Error("the case's database is gone");
    return clone.connect(settings);
  }

  /** The present case is the last that this clone serves. */
  retire(): void {
    this.cleaner?.close();
    this.cleaner = undefined;
  }

  /** In the background. The case's sessions must be closed. */
  clean(): void {
    this.cleaning = this.cleaner?.clean();
    if (!this.cleaning) void this.dropClone();
  }

  async drop(): Promise<void> {
    this.dropped = true;
    await this.dropClone();
  }

  private async dropClone(): Promise<void> {
    const { clone } = this;
    this.clone = undefined;
    this.retire();
    await dropOnceMade(clone);
  }

  private get wantsCleaner(): boolean {
    const isWorthTrying = this.clonesSinceReuse <= MOST_VAIN_TRIES || this.clonesSinceReuse % RETRY_EVERY === 0;
    return this.options.reusable && isWorthTrying;
  }

  private async openNewClone(
    code: CaseCode,
    settings: Settings,
    { servesOnce }: { servesOnce: boolean },
  ): Promise<Session> {
    if (this.dropped) throw new Error("the case's database is gone");
    void this.dropClone();
    this.clonesSinceReuse++;
    this.code = code;
    this.clone = this.options.clone(code);
    const clone = await this.clone;
    const session = await clone.connect(settings);
    try {
      await prepareDatabase(session, this.options.suite, code.template.facts.catalog, this.options.clientSettings);
      await clone.code.switchTo(session, allReplacements(code));
      this.hadCleaner = !servesOnce && this.wantsCleaner && (await Cleaner.canServe(session));
      if (!this.hadCleaner) return session;
      this.cleaner = await Cleaner.start(session);
    } catch (error) {
      session.close();
      throw error;
    }
    if (!this.cleaner) session.close();
    return this.connect(settings);
  }
}
