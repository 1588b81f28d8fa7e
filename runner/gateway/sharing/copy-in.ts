import { IGNORE, type QueuedMessage, type Sink } from '../../wire/channel.js';
import { ClientMessage, isCopyMessage } from '../../wire/message-types.js';
import { encode, FLUSH, typeOf } from '../../wire/messages.js';
import type { SharedSession } from '../shared-session.js';

const UNEXPECTED_MESSAGE = encode(ClientMessage.CopyFail, 'unexpected message during COPY');

/** A client's COPY FROM STDIN. Its messages bypass the queue, which waits for the very statement that needs them. */
export class CopyIn {
  active = false;

  constructor(private readonly shared: SharedSession) {}

  /** The server asks for the data, some of which may be in `queue` already. */
  start(queue: QueuedMessage[]): void {
    this.active = true;
    while (this.active) {
      const next = queue.shift();
      if (!next) return;
      this.relay(next.message, next.sink);
    }
  }

  /** The server has answered with an error. */
  abort(): void {
    this.active = false;
  }

  relay(message: Buffer, sink: Sink): void {
    const type = typeOf(message);
    const isIgnoredByServer = type === ClientMessage.Sync || type === ClientMessage.Flush;
    if (type === ClientMessage.CopyData) {
      this.shared.session.send(message, IGNORE);
      this.shared.turns.noteProgress();
    } else if (isCopyMessage(type)) {
      this.endWith(message);
    } else if (!isIgnoredByServer) {
      this.endWith(UNEXPECTED_MESSAGE);
    }
    sink.done?.();
  }

  private endWith(message: Buffer): void {
    this.active = false;
    this.shared.session.send(message, IGNORE);
    // In the extended protocol, the answer to the end of a COPY waits for a Flush.
    this.shared.session.send(FLUSH, IGNORE);
  }
}
