import { fileURLToPath } from 'node:url';

export default {
  cacheDir: '.cache',
  resolve: { alias: { 'goldstage/test-mode': fileURLToPath(new URL('snapshots.mjs', import.meta.url)) } },
  test: { pool: 'threads', isolate: false, maxWorkers: 2, reporters: ['dot'], testTimeout: 60_000 },
};
