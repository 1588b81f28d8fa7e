import { lstatSync, readdirSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { listeningSocketPaths } from '../../system/listeners.js';
import type { NetworkAddress } from '../../system/network-address.js';
import type { Mount } from './bubblewrap.js';

const SOCKET_FOLDERS = ['/var/run/postgresql', '/run/postgresql', '/run/pgbouncer', '/cloudsql'];
/** PostgreSQL's own default, which cannot be hidden whole. */
const SHARED_FOLDER = '/tmp';
const SOCKET_NAME = /^\.s\.PGSQL\.\d+$/;
/** Those of goldstage's own clusters come and go too fast to be mounted on. */
const OF_THROWAWAY_CLUSTER = /\/goldstage-[\da-f]{6}-\d+-\w{6}\//;

/** Empty if it is not there, or is out of this user's reach. */
function resolved(path: string): string[] {
  try {
    return [realpathSync(path)];
  } catch {
    return [];
  }
}

function isPostgresSocket(path: string): boolean {
  const isCandidate = SOCKET_NAME.test(basename(path)) && !OF_THROWAWAY_CLUSTER.test(path);
  return isCandidate && lstatSync(path, { throwIfNoEntry: false })?.isSocket() === true;
}

function postgresSockets(): string[] {
  const shared = resolved(SHARED_FOLDER).flatMap((dir) => readdirSync(dir).map((name) => join(dir, name)));
  const paths = [...listeningSocketPaths(), ...shared].filter((path) => SOCKET_NAME.test(basename(path)));
  return [...new Set(paths.flatMap(resolved))].filter(isPostgresSocket);
}

/** Unix sockets are files, which a network namespace leaves in reach. These hide PostgreSQL's, unless they are listed. */
export function socketMounts(network: NetworkAddress[]): Mount[] {
  const listed = network.flatMap((address) => (address.kind === 'unix' ? resolved(address.path) : []));
  const folders = [...new Set(SOCKET_FOLDERS.flatMap(resolved))];
  const isInHiddenFolder = (path: string) => folders.some((folder) => path.startsWith(`${folder}/`));
  const elsewhere = postgresSockets().filter((path) => !isInHiddenFolder(path) && !listed.includes(path));
  return [
    ...folders.map((path): Mount => ({ kind: 'hide-folder', path })),
    ...elsewhere.map((path): Mount => ({ kind: 'hide-file', path })),
    ...listed.filter(isInHiddenFolder).map((path): Mount => ({ kind: 'bind', source: path, path })),
  ];
}
