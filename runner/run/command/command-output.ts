import { MAX_DUMP_LENGTH } from '../../dumps/limits.js';
import { Tail } from '../../system/tail.js';

/** What a command prints. */
export class CommandOutput {
  private readonly kept: Buffer[] = [];
  private keptBytes = 0;
  private readonly endOfStdout = new Tail();
  private readonly endOfStderr = new Tail();

  constructor(
    private readonly keepStdout: boolean,
    /** Gets all that is not kept. */
    private readonly rest: Tail,
  ) {}

  /** Whether there is more standard output than a dump may hold. */
  get tooLarge(): boolean {
    return this.keptBytes > MAX_DUMP_LENGTH;
  }

  addStdout(chunk: Buffer): void {
    this.endOfStdout.push(chunk);
    if (!this.keepStdout) {
      this.rest.push(chunk);
      return;
    }
    this.keptBytes += chunk.length;
    if (!this.tooLarge) this.kept.push(chunk);
  }

  addStderr(chunk: Buffer): void {
    this.endOfStderr.push(chunk);
    this.rest.push(chunk);
  }

  stdout(): Buffer {
    return Buffer.concat(this.kept);
  }

  /** Where a command that failed has said why: on standard error, unless that is blank. */
  complaint(): Tail {
    return this.endOfStderr.text().trim() ? this.endOfStderr : this.endOfStdout;
  }
}
