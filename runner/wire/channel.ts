export type ReplyListener = (reply: Buffer) => void;

/** Receives the server's replies to one message. */
export interface Sink {
  reply: ReplyListener;
  /** The message has had its last reply, or was skipped after an error. `lost` says why the channel closed first. */
  done?(lost?: Error): void;
}

/** A message that waits to be sent, and where its replies are to go. */
export interface QueuedMessage {
  message: Buffer;
  sink: Sink;
}

/** Something that answers protocol messages as a server does, in the order sent. */
export interface Channel {
  send(message: Buffer, sink: Sink): void;
  close(): void;
}

export const IGNORE: Sink = { reply() {} };

/** A sink that is done when `sink` is, but whose replies go to `reply`. */
export function redirectReplies(sink: Sink, reply: ReplyListener): Sink {
  return { reply, done: (lost) => sink.done?.(lost) };
}
