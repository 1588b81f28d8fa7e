import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { DISTRIBUTION } from './distribution.js';

export const DATA_FOLDER = '/pglite/data';

/** Emscripten's file system in memory. */
export interface Files {
  readdir(path: string): string[];
  stat(path: string): { mode: number; size: number; mtime: Date };
  utime(path: string, accessed: number, modified: number): void;
  isDir(mode: number): boolean;
  open(pathOrNode: string | object, ...options: unknown[]): object;
  readFile(path: string): Uint8Array;
  writeFile(path: string, bytes: Uint8Array, options: { canOwn: true }): void;
  mkdirTree(path: string, mode?: number): void;
  rmdir(path: string): void;
  unlink(path: string): void;
  streams: (object | null)[];
  close(stream: object): void;
}

/**
 * PostgreSQL as PGlite compiles it. PGlite's own methods cannot wait for input in the middle of a statement, as COPY
 * must, nor start a second backend, so goldstage calls the module. That is why package.json pins PGlite's version.
 */
export interface Wasm {
  FS: Files;
  HEAPU8: Uint8Array;
  callMain(args: string[]): number;
  addFunction(callback: (pointer: number, length: number) => number, signature: 'ipi'): number;
  stackSave(): number;
  stackRestore(pointer: number): void;
  stringToUTF8OnStack(text: string): number;
  _malloc(bytes: number): number;
  _free(pointer: number): void;
  _dlopen(path: number, flags: number): number;
  _pgl_set_rw_cbs(read: number, write: number): void;
  _pgl_setPGliteActive(active: 0 | 1): void;
  _pgl_startPGlite(): void;
  _pgl_getMyProcPort(): number;
  _pgl_sendConnData(): void;
  _pgl_pq_flush(): void;
  _pgl_run_atexit_funcs(): void;
  _pq_buffer_remaining_data(): number;
  _ProcessStartupPacket(port: number, sslDone: 1, gssDone: 1): number;
  _PostgresMainLoopOnce(): void;
  _PostgresMainLongJmp(): void;
  _PostgresSendReadyForQueryIfNecessary(): void;
  _SetConfigOption(name: number, value: number, context: number, source: number): void;
}

/** The project compiles without the DOM's types, where this is declared. */
declare const WebAssembly: { compile(bytes: Uint8Array): Promise<never> };

let compiled: Promise<never> | undefined;

/** A module with no data folder, whose `main` has not run. */
export async function instantiate(log: (line: string) => void): Promise<Wasm> {
  compiled ??= readFile(join(DISTRIBUTION, 'pglite.wasm')).then((bytes) => WebAssembly.compile(bytes));
  const onStderr = (line: string) => {
    log(line);
    return false;
  };
  const pglite = await PGlite.create({ noInitDb: true, pgliteWasmModule: await compiled, onStderr });
  pglite.handleExternalCmd = () => {
    throw new Error('it cannot run a program; install PostgreSQL for that');
  };
  return pglite.Module as unknown as Wasm;
}

/** Runs initdb, and returns a file system that holds the data folder of a server that was shut down. */
export async function initialiseDataDir(icuLocale: string): Promise<Files> {
  const initDbStartParams = [
    '--username=goldstage',
    '--lc-collate=C',
    '--wal-segsize=1',
    '--no-data-checksums',
    '--set=wal_recycle=off',
  ];
  if (icuLocale) initDbStartParams.push('--locale-provider=icu', `--icu-locale=${icuLocale}`);
  const { Module } = await PGlite.create({ initDbStartParams, pgliteWasmModule: await compiled });
  const wasm = Module as unknown as Wasm;
  shutDown(wasm);
  return wasm.FS;
}

/** What a backend does as it exits: rolls back, drops its temporary tables, and writes everything to the data folder. */
export function shutDown(wasm: Wasm): void {
  wasm._pgl_setPGliteActive(0);
  wasm._pgl_run_atexit_funcs();
}
