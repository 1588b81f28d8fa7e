/** PostgreSQL's own limit on one message. */
export const MAX_MESSAGE_BYTES = 2 ** 30;

export class ProtocolError extends Error {
  override name = 'ProtocolError';
}

/** Cuts a byte stream into protocol messages: a type byte, a length that counts itself, and a body. */
export class Framer {
  /** False while the peer's messages have no type byte, as before start-up. */
  typed = true;
  limit = MAX_MESSAGE_BYTES;
  private chunks: Buffer[] = [];
  private buffered = 0;
  private wanted = 0;

  constructor(private readonly deliver: (message: Buffer) => void) {}

  /** Throws a ProtocolError for an impossible length, before any of the body is kept. */
  push(chunk: Buffer): void {
    let bytes = chunk;
    if (this.buffered > 0) {
      this.chunks.push(chunk);
      this.buffered += chunk.length;
      if (this.buffered < this.wanted) return;
      bytes = Buffer.concat(this.chunks, this.buffered);
      this.chunks = [];
      this.buffered = 0;
    }
    let at = 0;
    while (at < bytes.length) {
      const lead = this.typed ? 1 : 0;
      this.wanted = lead + 4;
      if (bytes.length - at >= this.wanted) {
        const length = bytes.readUInt32BE(at + lead);
        if (length < 4 || length > this.limit) {
          throw new ProtocolError(`invalid message length ${length} (the limit is ${this.limit} bytes)`);
        }
        this.wanted = lead + length;
      }
      if (bytes.length - at < this.wanted) {
        this.chunks.push(bytes.subarray(at));
        this.buffered = bytes.length - at;
        return;
      }
      at += this.wanted;
      this.deliver(bytes.subarray(at - this.wanted, at));
    }
  }
}
