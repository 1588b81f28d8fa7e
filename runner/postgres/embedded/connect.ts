import { Duplex } from 'node:stream';
import { Framer } from '../../wire/framing.js';
import { ServerMessage } from '../../wire/message-types.js';
import { readFields, typeOf } from '../../wire/messages.js';
import { SqlError } from '../../wire/sql-error.js';
import type { Settings } from '../engine.js';
import { readParameterStatus } from '../parameter-status.js';
import { Session } from '../session.js';
import type { EmbeddedHost } from './host.js';
import { REQUEST } from './protocol.js';

const CANCEL_GRACE_MS = 500;

/** Throws the error that a greeting holds in place of parameters. */
function parametersOf(greeting: Buffer): Map<string, string> {
  const parameters = new Map<string, string>();
  new Framer((message) => {
    if (typeOf(message) === ServerMessage.ErrorResponse) throw new SqlError(readFields(message));
    const { name, value } = readParameterStatus(message);
    parameters.set(name, value);
  }).push(greeting);
  return parameters;
}

/** Starts a new backend on the host's data folder. The one before it, if any, stops first. */
export async function connect(host: EmbeddedHost, settings: Settings): Promise<Session> {
  const greeting = await host.request(REQUEST.connect, Buffer.from(JSON.stringify(settings)));
  const parameters = parametersOf(greeting);
  let cancelling: NodeJS.Timeout | undefined;
  const stream = new Duplex({
    read() {},
    write: (messages: Buffer, _encoding, written) => host.relay(messages, written),
  });
  // Nothing can interrupt WebAssembly from outside, and to let the statement finish would be a wrong answer.
  const cancel = () => {
    if (session.idle) return;
    cancelling ??= setTimeout(() => {
      if (!session.lost) host.kill('the embedded engine cannot cancel a statement; install PostgreSQL for that');
    }, CANCEL_GRACE_MS).unref();
  };
  const session = new Session({ stream, parameters, cancel });
  host.listener = {
    data(bytes) {
      if (stream.destroyed) return;
      stream.push(bytes);
      if (cancelling && session.idle) {
        clearTimeout(cancelling);
        cancelling = undefined;
      }
    },
    died(cause) {
      host.listener = undefined;
      stream.destroy(new Error(cause));
    },
  };
  return session;
}
