import { inspect } from 'node:util';
import { ClientMessage } from '../../wire/message-types.js';
import { encode, typeOf } from '../../wire/messages.js';
import { serve, startBackend } from './backend.js';
import { loadImage, saveImage, trimLog } from './image.js';
import { createMachine, type Machine, type Socket } from './machine.js';
import { peekRequest, reply, takeRequest } from './parent-pipe.js';
import { bodyOf, REPLY, REQUEST } from './protocol.js';
import { initialiseDataDir, shutDown } from './wasm.js';

/** What a backend that waits for COPY data reads when its session is closed. */
const HANG_UP = encode(ClientMessage.CopyFail, 'the session was closed');

let machine: Machine;
let running = false;
let lastImage: Buffer = Buffer.alloc(0);
let unread: Buffer = Buffer.alloc(0);

/** Any request but more messages means that the session is over. */
function nextInput(): Buffer {
  if (typeOf(peekRequest()) !== REQUEST.wire) return HANG_UP;
  return bodyOf(takeRequest());
}

const parentSocket: Socket = {
  read(limit) {
    if (unread.length === 0) unread = nextInput();
    const bytes = unread.subarray(0, limit);
    unread = unread.subarray(bytes.length);
    return bytes;
  },
  write: (bytes) => reply(REPLY.wire, bytes),
};

/** Gives up a backend that threw, and returns the cause. */
function abandon(error: unknown): Buffer {
  running = false;
  machine.spent = true;
  const thrown = error instanceof Error ? error.message : inspect(error, { depth: 0 });
  return Buffer.from(machine.fatalMessage || thrown);
}

function relay(messages: Buffer): void {
  if (!running) return;
  unread = messages;
  try {
    serve(machine, () => unread.length > 0);
    trimLog(machine.wasm.FS);
  } catch (error) {
    reply(REPLY.died, abandon(error));
  }
}

function disconnect(): undefined {
  if (running) shutDown(machine.wasm);
  running = false;
}

async function load(image: Buffer): Promise<undefined> {
  disconnect();
  if (machine.spent) machine = await createMachine();
  loadImage(machine.wasm.FS, image);
}

async function connect(settings: Buffer): Promise<Buffer> {
  disconnect();
  if (machine.spent) await load(saveImage(machine.wasm.FS));
  const greeting = startBackend(machine, JSON.parse(settings.toString()));
  running = true;
  machine.socket = parentSocket;
  return Buffer.concat(greeting);
}

async function answer(type: string, body: Buffer): Promise<Buffer | undefined> {
  switch (type) {
    case REQUEST.initialise:
      return saveImage(await initialiseDataDir(body.toString()));
    case REQUEST.load:
      if (body.length > 0) lastImage = body;
      return load(lastImage);
    case REQUEST.save:
      disconnect();
      return saveImage(machine.wasm.FS);
    case REQUEST.connect:
      return connect(body);
    case REQUEST.disconnect:
      return disconnect();
    default:
      throw new Error(`unknown request ${type}`);
  }
}

async function main(): Promise<never> {
  machine = await createMachine();
  for (;;) {
    const request = takeRequest();
    if (typeOf(request) === REQUEST.wire) relay(bodyOf(request));
    else {
      await answer(typeOf(request), bodyOf(request)).then(
        (body) => reply(REPLY.done, body),
        (error) => reply(REPLY.failed, abandon(error)),
      );
    }
  }
}

void main();
