import type { Socket } from 'node:net';
import { waitUntil } from './wait-until.js';

const LEFTOVER_QUERY_S = 3;
/** A ReadyForQuery is its type, a length of 5 in four bytes, and a status. */
const READY = { size: 6, type: 'Z'.charCodeAt(0), length: 5 };

interface SocketState {
  /** Whether what it last asked has no whole answer yet. */
  waiting: boolean;
  /** How much of what it has read went through `push`. */
  bytesSeen: number;
  bytesReadWhenAsked: number;
}

/** This process's sockets on the gateway. */
const sockets = new Map<Socket, SocketState>();

function lastBytes(before: Buffer, chunk: Buffer): Buffer {
  const bytes = chunk.length >= READY.size ? chunk : Buffer.concat([before, chunk]);
  return bytes.subarray(-READY.size);
}

function isReadyForQuery(bytes: Buffer): boolean {
  return bytes[0] === READY.type && bytes[4] === READY.length;
}

/** Follows a socket that is connecting to the gateway. Whatever it asks, the answer ends with ReadyForQuery. */
export function followGatewaySocket(socket: Socket): void {
  const state = { waiting: true, bytesSeen: 0, bytesReadWhenAsked: 0 };
  sockets.set(socket, state);
  const { push } = socket;
  let end: Buffer = Buffer.alloc(0);
  socket.push = (chunk: Buffer | null, ...rest) => {
    state.bytesSeen += chunk?.length ?? 0;
    if (chunk) end = lastBytes(end, chunk);
    state.waiting = chunk !== null && !isReadyForQuery(end);
    return push.call(socket, chunk, ...rest);
  };
  socket.once('close', () => sockets.delete(socket));
}

/** Notes that any socket is written to. */
export function noteWrite(socket: Socket): void {
  const state = sockets.get(socket);
  if (!state) return;
  state.waiting = true;
  state.bytesReadWhenAsked = socket.bytesRead;
}

/** A socket with `onread`, as postgres.js makes them, shows only how much it has read. Any answer must then do. */
function isAnswered([{ bytesRead }, state]: [Socket, SocketState]): boolean {
  const readsUnseen = state.bytesSeen === 0 && bytesRead > 0;
  return readsUnseen ? bytesRead > state.bytesReadWhenAsked : !state.waiting;
}

export function countGatewaySockets(): number {
  return sockets.size;
}

/** A query that was never awaited belongs to this case, so it is waited for. */
export async function finishQueries(): Promise<void> {
  const allAnswered = () => [...sockets].every(isAnswered);
  const finished = await waitUntil(allAnswered, LEFTOVER_QUERY_S * 1000);
  if (finished) return;
  throw new Error(`A query was still running ${LEFTOVER_QUERY_S} s after the function had returned. Await it.`);
}
