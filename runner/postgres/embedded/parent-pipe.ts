import { readSync, writeSync } from 'node:fs';
import { Framer } from '../../wire/framing.js';
import { encode } from '../../wire/messages.js';
import { PIPE } from './protocol.js';

/** The host's end of the pipe. It blocks, since a backend reads its socket in the middle of a statement. */

const requests: Buffer[] = [];
const framer = new Framer((message) => requests.push(message));
const scratch = Buffer.allocUnsafe(1 << 18);

/** The next request, which stays the next until it is taken. Ends the thread when the engine is gone. */
export function peekRequest(): Buffer {
  while (!requests[0]) {
    const length = readSync(PIPE, scratch);
    if (length === 0) process.exit();
    framer.push(Buffer.from(scratch.subarray(0, length)));
  }
  return requests[0];
}

export function takeRequest(): Buffer {
  const request = peekRequest();
  requests.shift();
  return request;
}

export function reply(type: string, body: Uint8Array = new Uint8Array()): void {
  const message = encode(type, body);
  for (let at = 0; at < message.length; ) at += writeSync(PIPE, message, at);
}
