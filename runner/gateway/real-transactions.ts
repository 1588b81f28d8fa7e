import type { Statement } from './classify.js';
import type { ClientSettings } from './client-settings.js';
import type { SharedSession } from './shared-session.js';
import type { Transactions } from './transactions.js';

/** Database isolation on an engine with one session: clients take turns, and their transactions are real. */
export class RealTransactions implements Transactions {
  status = 'I';
  private resets: Statement['action'][] = [];

  constructor(
    private readonly shared: SharedSession,
    private readonly settings: ClientSettings,
  ) {}

  intercepts(): boolean {
    return false;
  }

  enter(): void {}

  note({ action }: Statement): void {
    if (action.kind === 'reset' || action.kind === 'discard-all') this.resets.push(action);
  }

  async perform(): Promise<void> {}

  async finish(failed: boolean): Promise<boolean> {
    const { session, backstage } = this.shared;
    this.status = session.status;
    const resets = this.resets.splice(0);
    if (!failed && resets.length > 0) {
      for (const action of resets) {
        if (action.kind === 'reset') this.settings.afterReset(action.names);
        else {
          this.settings.forget();
          this.settings.apply(false);
        }
      }
      await backstage.sync();
    }
    if (this.status === 'I' && this.settings.touched) await this.settings.readBack();
    return true;
  }

  async abandon(): Promise<void> {
    const { session, backstage } = this.shared;
    // A pipeline that never reached its Sync is rolled back, not committed.
    if (!session.skipping) backstage.run('rollback');
    await backstage.sync();
    if (session.status !== 'I') await backstage.ask('rollback');
    this.status = 'I';
  }
}
