import type { Environment } from '../../model/project.js';
import { EmbeddedHost } from './host.js';
import { REQUEST } from './protocol.js';

export interface HostPool {
  take(): EmbeddedHost;
  /** Keeps the host for the next database if it falls idle soon, and kills it otherwise. Never rejects. */
  release(host: EmbeddedHost, sessionEnded?: Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/** A backend that takes longer to stop is still running a statement, and its process is killed. */
const STOP_GRACE_MS = 300;

/** Hosts take most of a second to start, so they go from one database to the next. */
export function createHostPool(environment: Environment): HostPool {
  const all = new Set<EmbeddedHost>();
  let closed = false;
  const start = () => {
    if (closed) throw new Error('the embedded engine is closed');
    const host = new EmbeddedHost(environment);
    all.add(host);
    void host.exited.then(() => all.delete(host));
    return host;
  };
  let idle = [start()];
  return {
    take() {
      idle = idle.filter((host) => !host.lost);
      return idle.pop() ?? start();
    },
    async release(host, sessionEnded) {
      const timer = setTimeout(() => host.kill('the database was dropped'), STOP_GRACE_MS);
      await sessionEnded;
      await host.request(REQUEST.disconnect).then(
        () => idle.push(host),
        () => host.kill('the database was dropped'),
      );
      clearTimeout(timer);
    },
    async close() {
      closed = true;
      for (const host of all) host.kill('the embedded engine is closed');
      await Promise.all([...all].map((host) => host.exited));
    },
  };
}
