// Preloaded into every Node process and thread whose reads and imports are to be logged.
import Module from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { logRead } from './read-log.js';
import { watchFs } from './watch-fs.js';

watchFs((path, toWrite) => {
  if (!toWrite) logRead(path);
});
// The loader's own thread is given this file too.
if (isMainThread) Module.register(pathToFileURL(join(__dirname, 'read-log.js')));
