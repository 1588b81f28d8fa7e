import { TransactionStatus } from '../../wire/message-types.js';
import type { StatementAction } from '../statements/action.js';
import type { ClientState } from './client-state.js';
import type { StatementStart } from './track-statement.js';
import type { Transactions } from './transactions.js';

type Reset = StatementAction & { kind: 'reset' | 'discard-all' };

/** Database isolation on an engine with one session: clients take turns, and their transactions are real. */
export class RealTransactions implements Transactions {
  status: string = TransactionStatus.Idle;
  readonly changesSchema = false;
  /** Those of the present query or pipeline. They take the client's settings back too far. */
  private resets: Reset[] = [];

  constructor(private readonly client: ClientState) {}

  intercepts(): boolean {
    return false;
  }

  enter(): void {}

  note({ statement: { action } }: StatementStart): void {
    if (action.kind === 'reset' || action.kind === 'discard-all') this.resets.push(action);
  }

  async perform(): Promise<void> {}

  async finish(): Promise<boolean> {
    const { shared, settings, failed } = this.client;
    const { resets } = this;
    this.resets = [];
    this.status = shared.session.status;
    if (!failed && resets.length > 0) {
      for (const reset of resets) this.restoreSettingsAfter(reset);
      await shared.injector.sync();
    }
    if (this.status === TransactionStatus.Idle && settings.touched) await settings.readBack();
    return true;
  }

  async abandon(): Promise<void> {
    const { session, injector } = this.client.shared;
    // A pipeline that never reached its Sync is rolled back, not committed.
    if (!session.skipping) injector.run('rollback');
    await injector.sync();
    if (session.status !== TransactionStatus.Idle) await injector.query('rollback');
    this.status = TransactionStatus.Idle;
  }

  private restoreSettingsAfter(reset: Reset): void {
    if (reset.kind === 'reset') this.client.settings.afterReset(reset.names);
    else this.client.settings.discard();
  }
}
