import { IGNORE, type Sink } from '../wire/channel.js';
import { ClientMessage } from '../wire/message-types.js';

/** A message that was sent, and where its replies go. */
export interface PendingMessage {
  type: string;
  sink: Sink;
}

/** Marks where a COPY's data ended among the messages. It gets no reply. */
const COPY_END: PendingMessage = { type: ClientMessage.CopyDone, sink: IGNORE };

/** Answered messages are let go in bulk, since removing each from the front of a long pipeline would be slow. */
const MOST_ANSWERED_KEPT = 4096;

/** The messages that the server has yet to answer in full, oldest first. */
export class PendingMessages {
  private messages: PendingMessage[] = [];
  private answered = 0;

  get empty(): boolean {
    return this.answered >= this.messages.length;
  }

  /** The message that the server is answering. */
  get oldest(): PendingMessage | undefined {
    return this.messages[this.answered];
  }

  add(message: PendingMessage): void {
    this.messages.push(message);
  }

  markCopyEnd(): void {
    if (!this.empty) this.messages.push(COPY_END);
  }

  /** Removes the oldest, and returns its sink. */
  takeOldest(): Sink {
    const sink = this.oldest?.sink ?? IGNORE;
    this.answered++;
    while (this.oldest === COPY_END) this.answered++;
    if (this.empty || this.answered > MOST_ANSWERED_KEPT) {
      this.messages = this.messages.slice(this.answered);
      this.answered = 0;
    }
    return sink;
  }

  /** Removes the oldest and all that follow it before a Sync, and returns their sinks. */
  takeUntilSync(): Sink[] {
    const sinks = [this.takeOldest()];
    while (this.oldest && this.oldest.type !== ClientMessage.Sync) sinks.push(this.takeOldest());
    return sinks;
  }

  /** Removes the message after the oldest, if it is of this type. */
  takeSecond(type: string): PendingMessage | undefined {
    const place = this.answered + 1;
    const second = this.messages[place];
    if (second?.type !== type) return undefined;
    this.messages.splice(place, 1);
    return second;
  }

  /** Removes the end of a COPY that directly follows the oldest, and tells whether there was one. */
  takeCopyEnd(): boolean {
    return this.takeSecond(COPY_END.type) !== undefined;
  }
}
