import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

// PostgreSQL measures only the part of the stack that lies in WebAssembly's memory. A thread can be given enough of
// the other part that deep recursion ends in "stack depth limit exceeded" and not in a crash.
const thread = new Worker(join(__dirname, 'host-thread.js'), { resourceLimits: { stackSizeMb: 256 } });
thread.on('exit', (code) => process.exit(code));
