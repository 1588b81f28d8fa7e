import { extensionInstaller } from './extensions.js';
import { instantiate, type Wasm } from './wasm.js';

/** The far end of a backend's socket. Both calls may block. */
export interface Socket {
  /** At least one byte, and at most `limit`. */
  read(limit: number): Uint8Array;
  write(bytes: Uint8Array): void;
}

/** A WebAssembly instance that runs one backend after another. */
export interface Machine {
  wasm: Wasm;
  socket: Socket;
  /** The last FATAL or PANIC line of the server's log. */
  fatalMessage: string;
  /** It cannot be rewound: it crashed, or loaded a library that the memory saved at its start does not hold. */
  spent: boolean;
  /** Puts the memory back as it was before `main`, in a fifth of the time of a new instance. Files stay. */
  rewind(): void;
}

const RTLD_NOW_GLOBAL = 2 | 256;
const MARKER_BYTES = 64 << 20;
const UNPLUGGED: Socket = { read: () => new Uint8Array(), write() {} };

/** Every library that a backend of this process has asked for. A new machine loads them before it saves its memory. */
const libraries = new Set(['/pglite/lib/postgresql/plpgsql.so']);

function plugSocket(machine: Machine): void {
  const { wasm } = machine;
  const read = (pointer: number, limit: number) => {
    const bytes = machine.socket.read(limit);
    wasm.HEAPU8.set(bytes, pointer);
    return bytes.length;
  };
  const write = (pointer: number, length: number) => {
    machine.socket.write(wasm.HEAPU8.subarray(pointer, pointer + length));
    return length;
  };
  wasm._pgl_set_rw_cbs(wasm.addFunction(read, 'ipi'), wasm.addFunction(write, 'ipi'));
}

function loadLibraries(machine: Machine): void {
  const { wasm } = machine;
  const loaded = [...libraries].filter((path) => wasm._dlopen(wasm.stringToUTF8OnStack(path), RTLD_NOW_GLOBAL) !== 0);
  const { open } = wasm.FS;
  wasm.FS.open = (path, ...options) => {
    if (typeof path === 'string' && path.endsWith('.so') && !loaded.includes(path)) {
      libraries.add(path);
      machine.spent = true;
    }
    return open(path, ...options);
  };
}

function saveState(wasm: Wasm): () => void {
  // A block this large comes from the top of the heap, so all that is in use lies below it.
  const top = wasm._malloc(MARKER_BYTES);
  wasm._free(top);
  const memory = wasm.HEAPU8.slice(0, top);
  const stack = wasm.stackSave();
  const streams = new Set(wasm.FS.streams);
  return () => {
    for (const stream of wasm.FS.streams) if (stream && !streams.has(stream)) wasm.FS.close(stream);
    wasm.HEAPU8.set(memory);
    wasm.stackRestore(stack);
  };
}

export async function createMachine(): Promise<Machine> {
  let machine: Machine | undefined;
  const log = (line: string) => {
    if (machine) machine.fatalMessage = /(?:FATAL|PANIC): +(.*)/.exec(line)?.[1] ?? machine.fatalMessage;
  };
  const [wasm, installExtensions] = await Promise.all([instantiate(log), extensionInstaller()]);
  installExtensions(wasm.FS);
  machine = { wasm, socket: UNPLUGGED, fatalMessage: '', spent: false, rewind() {} };
  plugSocket(machine);
  loadLibraries(machine);
  machine.rewind = saveState(wasm);
  return machine;
}
