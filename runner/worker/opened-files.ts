import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { isUsers } from './call-site.js';
import { report } from './report.js';

const threads = () => require('node:worker_threads') as typeof import('node:worker_threads');

let reported: Set<string> | undefined;
let imports: MessagePort | undefined;

function note(file: unknown, toWrite = false): void {
  const path = file instanceof URL ? fileURLToPath(file) : typeof file === 'string' ? resolve(file) : undefined;
  if (!path || !isUsers(path) || reported?.has(`${toWrite} ${path}`)) return;
  reported?.add(`${toWrite} ${path}`);
  report({ kind: 'opened', path, toWrite });
}

function noteCalls(owner: object, names: string[]): void {
  for (const name of names) {
    const noting = new Proxy(Reflect.get(owner, name), {
      apply(original, self, args) {
        note(args[0], !/read/i.test(name));
        return Reflect.apply(original, self, args);
      },
    });
    Reflect.set(owner, name, noting);
  }
}

/** From now on, tells the runner which of the project's files are opened: modules, and the SQL or JSON that they use. */
export function reportOpenedFiles(): void {
  reported = new Set();
  noteCalls(require('node:fs'), ['readFileSync', 'readFile', 'createReadStream', 'writeFileSync', 'appendFileSync']);
  noteCalls(require('node:fs/promises'), ['readFile', 'writeFile', 'appendFile']);
  syncBuiltinESMExports();
}

/** For `Module.register`: ES modules are read on another thread, which names them through this port. */
export function portForImports(): { data?: MessagePort; transferList?: MessagePort[] } {
  if (!reported) return {};
  const { port1, port2 } = new (threads().MessageChannel)();
  imports = port1;
  return { data: port2, transferList: [port2] };
}

export function flushOpenedFiles(): void {
  const next = () => imports && threads().receiveMessageOnPort(imports);
  for (let received = next(); received; received = next()) note(received.message);
}
