import { Framer } from '../../wire/framing.js';
import { BODY_START, encode, readString, typeOf } from '../../wire/messages.js';
import { DATA_FOLDER, type Files } from './wasm.js';

const FOLDER = 'd';
const FILE = 'f';
const WAL_FOLDER = `${DATA_FOLDER}/pg_wal`;
const FOLDER_MODE = 0o700;
const WAL_SEGMENT = /^[0-9A-F]{24}$/;
const WAL_SEGMENTS_KEPT = 64;
/** template0 and template1: two thirds of the bytes, and out of reach of the only session. */
const OTHER_DATABASE = /\/base\/[14]$/;

/** The time of modification that a file is given as it is loaded. */
const UNTOUCHED = 1000;

const loadedFrom = new WeakMap<Files, Buffer>();

interface Entry {
  path: string;
  isFolder: boolean;
  size: number;
  modified: number;
}

/** Path → a file's bytes, or null for a folder. */
type ImageEntries = Map<string, Buffer | null>;

/** Parents before their children. */
function* walk(files: Files, path: string): Generator<Entry> {
  if (OTHER_DATABASE.test(path)) return;
  const { mode, size, mtime } = files.stat(path);
  const isFolder = files.isDir(mode);
  yield { path, isFolder, size, modified: mtime.getTime() };
  if (!isFolder) return;
  const names = files.readdir(path).filter((name) => name !== '.' && name !== '..');
  for (const name of names) yield* walk(files, `${path}/${name}`);
}

/** The data folder as one buffer. */
export function saveImage(files: Files): Buffer {
  const encodeEntry = ({ path, isFolder }: Entry) =>
    isFolder ? encode(FOLDER, path) : encode(FILE, path, files.readFile(path));
  const entries = [...walk(files, DATA_FOLDER)];
  return Buffer.concat(entries.map(encodeEntry));
}

function entriesOf(image: Buffer): ImageEntries {
  const entries: ImageEntries = new Map();
  const framer = new Framer((entry) => {
    const [path, start] = readString(entry, BODY_START);
    entries.set(path, typeOf(entry) === FOLDER ? null : entry.subarray(start));
  });
  framer.push(image);
  return entries;
}

function create(files: Files, path: string, bytes: Buffer | null): void {
  if (bytes === null) {
    files.mkdirTree(path, FOLDER_MODE);
    return;
  }
  files.writeFile(path, new Uint8Array(bytes), { canOwn: true });
  files.utime(path, UNTOUCHED, UNTOUCHED);
}

/** Replaces the data folder. If it came from this same image, only files that have been written since are copied. */
export function loadImage(files: Files, image: Buffer): void {
  const isSameImage = loadedFrom.get(files) === image;
  loadedFrom.set(files, image);
  const wanted = entriesOf(image);

  files.mkdirTree(DATA_FOLDER, FOLDER_MODE);
  const childrenFirst = [...walk(files, DATA_FOLDER)].reverse();
  for (const { path, isFolder, size, modified } of childrenFirst) {
    // Truncation leaves the time as it was.
    const isIntact = isSameImage && modified === UNTOUCHED && size === wanted.get(path)?.length;
    const isKept = isFolder ? wanted.has(path) : isIntact;
    if (isKept) wanted.delete(path);
    else if (isFolder) files.rmdir(path);
    else files.unlink(path);
  }
  for (const [path, bytes] of wanted) create(files, path, bytes);
}

/** With no checkpointer to remove it, a long session's write-ahead log would fill the memory. */
export function trimLog(files: Files): void {
  const names = files.readdir(WAL_FOLDER);
  if (names.length < 2 * WAL_SEGMENTS_KEPT) return;
  const segments = names.filter((name) => WAL_SEGMENT.test(name)).sort();
  for (const name of segments.slice(0, -WAL_SEGMENTS_KEPT)) files.unlink(`${WAL_FOLDER}/${name}`);
}
