import { injectStatement } from '../../gateway/injector.js';
import type { ClientFollower, FollowedClient } from '../../gateway/instrument.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { IGNORE, type Sink } from '../../wire/channel.js';
import { ClientMessage, TransactionStatus } from '../../wire/message-types.js';
import { encode, SYNC } from '../../wire/messages.js';
import type { TableLog } from './table-log.js';

const SEND = 'select _goldstage.send_temporary()';
const DISCARDS = /\bdiscard\s+(?:(?<all>all)|temp|temporary)\b/i;

/** Only its own session can read a temporary table. This has each client's do so before its tables go. */
export class TemporaryTables implements ClientFollower {
  private readonly clients = new Set<FollowedClient>();
  private readonly readings: Promise<void>[] = [];

  constructor(
    private readonly sandbox: Sandbox,
    private readonly log: TableLog,
  ) {}

  willSend(client: FollowedClient, sql: string, message: 'query' | 'parse' | 'execute'): void {
    this.clients.add(client);
    if (message === 'execute' || !this.mayHaveAny(client)) return;
    const discard = DISCARDS.exec(sql);
    if (!discard || client.status === TransactionStatus.Failed) return;
    if (message === 'query') {
      client.inner.send(encode(ClientMessage.Query, SEND), IGNORE);
      return;
    }
    injectStatement(client.inner, SEND, IGNORE);
    // It must be the first statement of its transaction.
    if (discard.groups?.all) client.inner.send(SYNC, IGNORE);
  }

  close(client: FollowedClient): void {
    const wasActive = this.clients.delete(client);
    if (!wasActive || !this.mayHaveAny(client)) {
      client.inner.close();
      return;
    }
    client.inner.send(encode(ClientMessage.Query, 'rollback'), IGNORE);
    const reading = this.awaited((sink) => client.inner.send(encode(ClientMessage.Query, SEND), sink));
    void reading.then(() => client.inner.close());
  }

  /** Reads those of the clients that are still there. Resolves once those of the others have been read too. */
  async readAll(): Promise<void> {
    for (const client of this.clients) {
      if (!this.mayHaveAny(client) || client.status !== TransactionStatus.Idle) continue;
      injectStatement(client.inner, SEND, IGNORE);
      void this.awaited((sink) => client.inner.send(SYNC, sink));
    }
    this.clients.clear();
    await Promise.all(this.readings);
  }

  /** In a shared session, a statement from any client but the tables' owner would end the sharing. */
  private mayHaveAny({ backend }: FollowedClient): boolean {
    return this.log.hasTemporaryTables && !this.sandbox.exposes(backend);
  }

  private awaited(send: (sink: Sink) => void): Promise<void> {
    const reading = new Promise<void>((resolve) => send({ reply: IGNORE.reply, done: () => resolve() }));
    this.readings.push(reading);
    return reading;
  }
}
