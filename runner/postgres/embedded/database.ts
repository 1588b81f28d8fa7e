import type { Database } from '../engine.js';
import type { Session } from '../session.js';
import { connect } from './connect.js';
import type { HostPool } from './host-pool.js';
import { REQUEST } from './protocol.js';

/** A database made from an image. `save` ends its backend and returns a new image. */
export async function openDatabase(hosts: HostPool, image: Buffer): Promise<Database & { save(): Promise<Buffer> }> {
  const host = hosts.take();
  let session: Promise<Session | undefined> = Promise.resolve(undefined);
  let dropped: Promise<void> | undefined;
  await host.load(image).catch((error) => {
    host.kill('the database could not be made');
    throw error;
  });
  return {
    connect(settings) {
      const last = session;
      const next = last.then((open) => {
        if (dropped) throw new Error('the database was dropped');
        if (open && !open.lost) throw new Error('the embedded engine has one session at a time');
        return connect(host, settings);
      });
      session = next.catch(() => last);
      return next;
    },
    save: () => host.request(REQUEST.save),
    drop() {
      dropped ??= hosts.release(
        host,
        session.then(() => host.listener?.died('the database was dropped')),
      );
      return dropped;
    },
  };
}
