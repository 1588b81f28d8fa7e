import { writeSync } from 'node:fs';
import { pack, REPORTS, type Report } from './protocol.js';

/** Blocks until the runner has it, so that a crash or an endless loop straight afterwards loses nothing. */
export function report(message: Report): void {
  const bytes = pack(message);
  for (let sent = 0; sent < bytes.length; ) {
    try {
      sent += writeSync(REPORTS, bytes, sent);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') process.kill(process.pid, 'SIGKILL');
    }
  }
}
