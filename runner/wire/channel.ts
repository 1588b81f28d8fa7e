/** Receives the server's replies to one message. */
export interface Sink {
  reply(message: Buffer): void;
  /** The message has had its last reply, or was skipped after an error. `lost` says why the channel closed first. */
  done?(lost?: Error): void;
}

/** Something that answers protocol messages as a server does, in the order sent. */
export interface Channel {
  send(message: Buffer, sink: Sink): void;
  close(): void;
}

export const IGNORE: Sink = { reply() {} };
