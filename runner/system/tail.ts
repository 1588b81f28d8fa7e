const KEPT_BYTES = 8192;

/** Keeps the end of a stream of any length. */
export class Tail {
  private bytes: Buffer = Buffer.alloc(0);
  private cut = false;

  readonly push = (chunk: Buffer): void => {
    this.cut ||= this.bytes.length + chunk.length > KEPT_BYTES;
    this.bytes = Buffer.concat([this.bytes, chunk.subarray(-KEPT_BYTES)]).subarray(-KEPT_BYTES);
  };

  text(): string {
    const text = this.bytes.toString();
    return this.cut ? `…${text.replace(/^\ufffd+/, '')}` : text;
  }

  lastLines(count: number): string {
    return this.text().trimEnd().split('\n').slice(-count).join('\n');
  }
}
