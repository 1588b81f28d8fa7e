import { SetupError } from '../system/errors.js';
import type { QueryResult } from '../wire/query.js';
import type { Session } from './session.js';

/** A server's administrative session. It is opened when first needed, and again when it is lost, until it is closed. */
export class Admin {
  private opening: Promise<Session> | undefined;
  private closed = false;

  constructor(private readonly connect: () => Promise<Session>) {}

  /** A statement that finds the session lost is tried once more, on a new one. */
  query(sql: string): Promise<QueryResult> {
    return this.run(sql, 1);
  }

  async close(): Promise<void> {
    this.closed = true;
    const session = await this.opening?.catch(() => undefined);
    session?.close();
  }

  private async run(sql: string, retries: number): Promise<QueryResult> {
    if (this.closed) throw new SetupError('The run was stopped.');
    this.opening ??= this.connect();
    const { opening } = this;
    const session = await opening.catch((error) => {
      this.forget(opening);
      throw error;
    });
    try {
      return await session.query(sql);
    } catch (error) {
      if (!session.lost) throw error;
      this.forget(opening);
      if (retries === 0) throw error;
      return this.run(sql, retries - 1);
    }
  }

  /** Another statement may have replaced it already. */
  private forget(opening: Promise<Session>): void {
    if (this.opening === opening) this.opening = undefined;
  }
}
