import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A digest of the sources of this build, for cache keys: an install from git need not change the version. */
export const BUILD_ID = readFileSync(join(__dirname, '..', 'build-id.txt'), 'utf8');
