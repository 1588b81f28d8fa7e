import { accessSync, constants, realpathSync, statfsSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, resolve } from 'node:path';

/** Containers often give /dev/shm 64 MB, too little for a cluster. */
const MEMORY_NEEDED = 2 ** 31;
const MEMORY_FOLDER = '/dev/shm';
const USUAL_FOLDERS = ['/tmp', '/var/tmp'];
/** A socket's path has at most 103 bytes. A scratch folder's name and the socket's take up to 46 of them. */
const LONGEST_PARENT = 57;
/** PostgreSQL splits its socket folder at commas, and initdb refuses a path with a line break. */
const MISREAD_BY_SERVER = /[,"\r\n]/;

function memoryHasRoom(): boolean {
  try {
    const { bavail, bsize } = statfsSync(MEMORY_FOLDER);
    return bavail * bsize > MEMORY_NEEDED;
  } catch {
    return false;
  }
}

function anyoneMayEnter(folder: string): boolean {
  const isOpen = (statSync(folder).mode & constants.S_IXOTH) !== 0;
  const isTop = dirname(folder) === folder;
  return isOpen && (isTop || anyoneMayEnter(dirname(folder)));
}

function canHoldServer(folder: string): boolean {
  try {
    const real = realpathSync(folder);
    if (Buffer.byteLength(folder) > LONGEST_PARENT || MISREAD_BY_SERVER.test(folder + real)) return false;
    if (!statSync(real).isDirectory()) return false;
    accessSync(real, constants.W_OK | constants.X_OK);
    // Root's server runs as another user.
    return process.getuid?.() !== 0 || anyoneMayEnter(real);
  } catch {
    return false;
  }
}

/** Where scratch folders go: memory where there is room, else a temporary folder in which a server can run. */
export function chooseScratchParent(): string {
  const temporary = resolve(tmpdir());
  if (process.platform === 'win32') return temporary;
  const inMemory = memoryHasRoom() ? [MEMORY_FOLDER] : [];
  return [...inMemory, temporary, ...USUAL_FOLDERS].find(canHoldServer) ?? temporary;
}
