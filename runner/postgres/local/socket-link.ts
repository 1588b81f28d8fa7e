import { connect } from 'node:net';
import { Framer } from '../../wire/framing.js';
import { ServerMessage, UNTYPED } from '../../wire/message-types.js';
import { BODY_START, CANCEL_REQUEST, encode, PROTOCOL_3, readFields, typeOf } from '../../wire/messages.js';
import { SqlError } from '../../wire/sql-error.js';
import type { Settings } from '../engine.js';
import { readParameterStatus } from '../parameter-status.js';
import { ConnectionLost, type ServerLink } from '../session.js';

function requestCancel(path: string, backendKey: Buffer): void {
  const socket = connect(path);
  socket.on('error', () => {});
  socket.end(encode(UNTYPED, CANCEL_REQUEST, backendKey));
}

/** Connects to a socket that asks for no password. `startup` holds the user, the database and any settings. */
export function socketLink(path: string, startup: Settings): Promise<ServerLink & { pid: number }> {
  return new Promise((resolve, reject) => {
    const stream = connect(path);
    const parameters = new Map<string, string>();
    /** The backend's process id, and then its secret. */
    let backendKey: Buffer = Buffer.alloc(8);

    const framer = new Framer((message) => {
      switch (typeOf(message)) {
        case ServerMessage.BackendKeyData:
          backendKey = message.subarray(BODY_START);
          break;
        case ServerMessage.ErrorResponse:
          reject(new SqlError(readFields(message)));
          break;
        case ServerMessage.ParameterStatus: {
          const { name, value } = readParameterStatus(message);
          parameters.set(name, value);
          break;
        }
        case ServerMessage.ReadyForQuery:
          stream.pause();
          stream.removeAllListeners('data');
          resolve({
            stream,
            parameters,
            pid: backendKey.readInt32BE(0),
            cancel: () => requestCancel(path, backendKey),
          });
      }
    });
    stream.on('data', (chunk: Buffer) => framer.push(chunk));
    stream.on('error', reject);
    stream.on('close', () => reject(new ConnectionLost('the database server closed the connection')));
    stream.write(encode(UNTYPED, PROTOCOL_3, ...Object.entries(startup).flat(), ''));
  });
}
