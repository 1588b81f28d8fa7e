/** PostgreSQL's own limit on one message. */
export const MAX_MESSAGE_BYTES = 2 ** 30;

const LENGTH_BYTES = 4;

export class ProtocolError extends Error {
  override name = 'ProtocolError';
}

/** Cuts a byte stream into protocol messages: a type byte, a length that counts itself, and a body. */
export class Framer {
  /** False while the peer's messages have no type byte, as before start-up. */
  typed = true;
  limit = MAX_MESSAGE_BYTES;
  /** The start of a message that is not yet whole. */
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;
  private wantedBytes = 0;

  constructor(private readonly deliver: (message: Buffer) => void) {}

  /** Throws a ProtocolError for an impossible length, before any of the body is kept. */
  push(chunk: Buffer): void {
    if (this.bufferedBytes === 0) {
      this.cut(chunk);
      return;
    }
    this.keep(chunk);
    if (this.bufferedBytes < this.wantedBytes) return;

    const bytes = Buffer.concat(this.chunks, this.bufferedBytes);
    this.chunks = [];
    this.bufferedBytes = 0;
    this.cut(bytes);
  }

  /** Delivers each whole message in `bytes`, and keeps the rest. */
  private cut(bytes: Buffer): void {
    let start = 0;
    while (start < bytes.length) {
      this.wantedBytes = this.sizeAt(bytes, start);
      const end = start + this.wantedBytes;
      if (end > bytes.length) {
        this.keep(bytes.subarray(start));
        return;
      }
      this.deliver(bytes.subarray(start, end));
      start = end;
    }
  }

  /** The size of the message at `start`, or of its header while even that is not whole. */
  private sizeAt(bytes: Buffer, start: number): number {
    const typeBytes = this.typed ? 1 : 0;
    const headerBytes = typeBytes + LENGTH_BYTES;
    if (start + headerBytes > bytes.length) return headerBytes;

    const length = bytes.readUInt32BE(start + typeBytes);
    if (length < LENGTH_BYTES || length > this.limit) {
      throw new ProtocolError(`invalid message length ${length} (the limit is ${this.limit} bytes)`);
    }
    return typeBytes + length;
  }

  private keep(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.bufferedBytes += chunk.length;
  }
}
