import { chownSync } from 'node:fs';
import { join } from 'node:path';
import { own } from '../../system/reaper.js';
import { scratchDir } from '../../system/scratch-dir.js';
import { cannotStart, type Installation, logAtExit, ownerFor, SUPERUSER, startProgram } from './programs.js';
import { packSnapshot } from './snapshot.js';

const FLAGS = [
  '--pgdata=data',
  `--username=${SUPERUSER}`,
  '--auth=trust',
  '--encoding=UTF8',
  '--no-locale',
  '--no-sync',
  '--wal-segsize=1',
];

/** The snapshot of a new cluster. */
export async function initialiseCluster(installation: Installation): Promise<Buffer> {
  const dir = scratchDir();
  try {
    const owner = ownerFor('initdb');
    if (owner) chownSync(dir.path, owner.uid, owner.gid);
    const initdb = startProgram(installation, 'initdb', FLAGS, dir.path);
    own(initdb);
    const log = await logAtExit(initdb);
    if (initdb.exitCode !== 0) throw cannotStart(installation, 'initdb', log);
    return packSnapshot(join(dir.path, 'data'));
  } finally {
    dir.remove();
  }
}
