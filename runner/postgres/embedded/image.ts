import { Framer } from '../../wire/framing.js';
import { encode, readString, typeOf } from '../../wire/messages.js';
import { DATA_FOLDER, type Files } from './wasm.js';

const FOLDER = 'd';
const FILE = 'f';
const WAL_FOLDER = `${DATA_FOLDER}/pg_wal`;
const WAL_SEGMENTS_KEPT = 64;
/** template0 and template1: two thirds of the bytes, and out of reach of the only session. */
const OTHER_DATABASE = /\/base\/[14]$/;

/** The time of modification that a file is given as it is loaded. */
const UNTOUCHED = 1000;

const loadedFrom = new WeakMap<Files, Buffer>();

/** Parents before their children. */
function* walk(
  files: Files,
  path: string,
): Generator<{ path: string; isFolder: boolean; size: number; modified: number }> {
  if (OTHER_DATABASE.test(path)) return;
  const { mode, size, mtime } = files.stat(path);
  const isFolder = files.isDir(mode);
  yield { path, isFolder, size, modified: mtime.getTime() };
  if (!isFolder) return;
  for (const name of files.readdir(path)) if (name !== '.' && name !== '..') yield* walk(files, `${path}/${name}`);
}

/** The data folder as one buffer. */
export function saveImage(files: Files): Buffer {
  const entries = [...walk(files, DATA_FOLDER)];
  return Buffer.concat(
    entries.map(({ path, isFolder }) => (isFolder ? encode(FOLDER, path) : encode(FILE, path, files.readFile(path)))),
  );
}

/** Replaces the data folder. If it came from this same image, only files that have been written since are copied. */
export function loadImage(files: Files, image: Buffer): void {
  const again = loadedFrom.get(files) === image;
  loadedFrom.set(files, image);
  const wanted = new Map<string, Buffer | null>();
  new Framer((entry) => {
    const [path, start] = readString(entry, 5);
    wanted.set(path, typeOf(entry) === FOLDER ? null : entry.subarray(start));
  }).push(image);

  files.mkdirTree(DATA_FOLDER, 0o700);
  for (const { path, isFolder, size, modified } of [...walk(files, DATA_FOLDER)].reverse()) {
    // Truncation leaves the time as it was.
    const intact = again && modified === UNTOUCHED && size === wanted.get(path)?.length;
    if (isFolder ? wanted.has(path) : intact) wanted.delete(path);
    else if (isFolder) files.rmdir(path);
    else files.unlink(path);
  }
  for (const [path, bytes] of wanted) {
    if (bytes) {
      files.writeFile(path, new Uint8Array(bytes), { canOwn: true });
      files.utime(path, UNTOUCHED, UNTOUCHED);
    } else files.mkdirTree(path, 0o700);
  }
}

/** With no checkpointer to remove it, a long session's write-ahead log would fill the memory. */
export function trimLog(files: Files): void {
  const names = files.readdir(WAL_FOLDER);
  if (names.length < 2 * WAL_SEGMENTS_KEPT) return;
  const segments = names.filter((name) => /^[0-9A-F]{24}$/.test(name)).sort();
  for (const name of segments.slice(0, -WAL_SEGMENTS_KEPT)) files.unlink(`${WAL_FOLDER}/${name}`);
}
