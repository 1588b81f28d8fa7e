import type { Socket } from 'node:net';
import { ServerMessage } from '../../wire/message-types.js';
import { encode } from '../../wire/messages.js';
import type { Backend } from '../backend.js';

/** A query's ReadyForQuery comes a few promises after its rows. `nextTick` alone would cost it a write of its own. */
function afterPromises(work: () => void): void {
  void Promise.resolve().then(() => process.nextTick(work));
}

/** Writes to one client. The replies of one tick leave in one write. */
export class ReplyWriter {
  private outgoing: Buffer[] = [];
  private readonly reportedParameters = new Map<string, string>();
  private reportedVersion: number | undefined;

  constructor(private readonly socket: Socket) {}

  write(reply: Buffer): void {
    if (this.outgoing.length === 0) afterPromises(() => this.flush());
    this.outgoing.push(reply);
  }

  /** Sends a ParameterStatus for each parameter whose value the client does not know yet. */
  reportParameters(backend: Backend): void {
    if (backend.parameterVersion === this.reportedVersion) return;
    this.reportedVersion = backend.parameterVersion;
    for (const [name, value] of backend.parameters) {
      if (this.reportedParameters.get(name) === value) continue;
      this.reportedParameters.set(name, value);
      this.write(encode(ServerMessage.ParameterStatus, name, value));
    }
  }

  flush(): void {
    const replies = this.outgoing;
    this.outgoing = [];
    const [first] = replies;
    if (!first || !this.socket.writable) return;
    this.socket.write(replies.length === 1 ? first : Buffer.concat(replies));
  }
}
