import { connect } from 'node:net';
import { Framer } from '../../wire/framing.js';
import { CANCEL_REQUEST, encode, PROTOCOL_3, readFields, readString, typeOf } from '../../wire/messages.js';
import { SqlError } from '../../wire/sql-error.js';
import type { Settings } from '../engine.js';
import { ConnectionLost, type Link } from '../session.js';

/** Connects to a socket that asks for no password. `startup` holds the user, the database and any settings. */
export function socketLink(path: string, startup: Settings): Promise<Link & { pid: number }> {
  return new Promise((resolve, reject) => {
    const stream = connect(path);
    const parameters = new Map<string, string>();
    let key: Buffer = Buffer.alloc(8);
    const cancel = () =>
      void connect(path)
        .on('error', () => {})
        .end(encode('', CANCEL_REQUEST, key));
    const framer = new Framer((message) => {
      const type = typeOf(message);
      if (type === 'K') key = message.subarray(5);
      else if (type === 'E') reject(new SqlError(readFields(message)));
      else if (type === 'S') {
        const [name, next] = readString(message, 5);
        parameters.set(name, readString(message, next)[0]);
      } else if (type === 'Z') {
        stream.pause().removeAllListeners('data');
        resolve({ stream, parameters, cancel, pid: key.readInt32BE(0) });
      }
    });
    stream.on('data', (chunk: Buffer) => framer.push(chunk));
    stream
      .on('error', reject)
      .on('close', () => reject(new ConnectionLost('the database server closed the connection')));
    stream.write(encode('', PROTOCOL_3, ...Object.entries(startup).flat(), ''));
  });
}
