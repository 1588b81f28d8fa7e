import type { MessagePort } from 'node:worker_threads';
import { isUsers } from './call-site.js';
import { report } from './report.js';
import { watchFs } from './watch-fs.js';

const threads = () => require('node:worker_threads') as typeof import('node:worker_threads');

let reported: Set<string> | undefined;
let imports: MessagePort | undefined;

function tell(path: string, toWrite: boolean): void {
  const key = `${toWrite} ${path}`;
  if (!isUsers(path) || reported?.has(key)) return;
  reported?.add(key);
  report({ kind: 'opened', path, toWrite });
}

/** From now on, tells the runner which of the project's files are opened: modules, and the SQL or JSON that they use. */
export function reportOpenedFiles(): void {
  reported = new Set();
  watchFs(tell);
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
  for (let received = next(); received; received = next()) tell(received.message, false);
}
