import { readdirSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isUsers } from './call-site.js';
import { type FileUse, FS_CALLS } from './fs-calls.js';

/** A folder that is listed is told with a separator at its end. */
export type FileListener = (path: string, toWrite: boolean) => void;

/** Taken before it is wrapped. */
const listUnnoted = readdirSync;

/** What a function of `fs` was given, unless that is a descriptor. */
export function pathOfFile(file: unknown): string | undefined {
  if (file instanceof URL) return fileURLToPath(file);
  if (Buffer.isBuffer(file)) return resolve(file.toString());
  return typeof file === 'string' ? resolve(file) : undefined;
}

function entriesOf(folder: string) {
  try {
    return listUnnoted(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function noteTree(folder: string, use: FileUse, tell: FileListener): void {
  if (!isUsers(folder + sep)) return;
  tell(folder + sep, false);
  for (const entry of entriesOf(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) noteTree(path, use, tell);
    else if (use === 'read tree') tell(path, false);
  }
}

function note(file: unknown, use: FileUse, tell: FileListener): void {
  const path = pathOfFile(file);
  if (!path) return;
  if (use === 'list') tell(path + sep, false);
  else if (use === 'read' || use === 'write') tell(path, use === 'write');
  else noteTree(path, use, tell);
}

/** From Node 22 on. It lists folders by a way of its own, from the last one in a pattern that has no wildcard. */
function noteGlob([patterns, options]: unknown[], tell: FileListener): void {
  const { scan } = require('picomatch') as typeof import('picomatch');
  const cwd = pathOfFile((options as { cwd?: unknown } | undefined)?.cwd) ?? '.';
  for (const pattern of [patterns].flat()) {
    const { base, glob } = scan(String(pattern));
    const goesDeeper = glob.includes('/') || glob.includes('**');
    note(resolve(cwd, base), goesDeeper ? 'list tree' : 'list', tell);
  }
}

function noteCallsOf(owner: object, name: string, noteCall: (args: unknown[]) => void): void {
  const original = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  const noting = new Proxy(original, {
    apply(target, self, args) {
      noteCall(args);
      return Reflect.apply(target, self, args);
    },
  });
  Reflect.set(owner, name, noting);
}

/** In all three of its forms: with a callback, synchronous, and with a promise. */
function noteCalls(name: string, noteCall: (args: unknown[]) => void): void {
  noteCallsOf(require('node:fs'), name, noteCall);
  noteCallsOf(require('node:fs'), `${name}Sync`, noteCall);
  noteCallsOf(require('node:fs/promises'), name, noteCall);
}

/** From now on, `tell` hears of each path that this thread gives to `fs`. That includes CommonJS modules. */
export function watchFs(tell: FileListener): void {
  for (const [name, usesOf] of FS_CALLS) {
    noteCalls(name, (args) => {
      for (const [at, use] of usesOf(args).entries()) note(args[at], use, tell);
    });
  }
  noteCalls('glob', (args) => noteGlob(args, tell));
  syncBuiltinESMExports();
}
