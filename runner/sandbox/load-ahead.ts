import { type PendingLoad, sendFixtures } from '../fixtures/load.js';
import type { LoadPlan } from '../fixtures/plan.js';
import { NOTICES } from '../postgres/notices.js';
import type { Session } from '../postgres/session.js';
import { IGNORE } from '../wire/channel.js';
import { readFields, SYNC } from '../wire/messages.js';

/** The time that a load takes is then counted as the algorithm's, so it must be next to none. */
const MOST_BYTES = 64 * 1024;

/** Whether the fixtures are a few small table files. */
export function isSmallLoad({ loads, datasets, scripts }: LoadPlan): boolean {
  if (datasets.length > 0 || scripts.length > 0) return false;
  let bytes = 0;
  for (const { batches } of loads) {
    if (!Array.isArray(batches)) return false;
    for (const { data } of batches) bytes += data.length;
  }
  return bytes <= MOST_BYTES;
}

/** Until the returned function has marked the end of the load: what a column's default dumps is no stage. */
function dropReportsUntilMarker(session: Session): () => void {
  const passOn = session.onNotice;
  session.onNotice = (message) => {
    const { C: code = '' } = readFields(message);
    const reportsOnAlgorithm = code.startsWith('GS') && code !== NOTICES.clockDoubt;
    return reportsOnAlgorithm || passOn(message);
  };
  const resume = () => {
    session.onNotice = passOn;
  };
  return () => session.send(SYNC, { reply: IGNORE.reply, done: resume });
}

/**
 * Sends the fixtures, so that the algorithm can follow in the same write. Should a row be refused, the transaction is
 * aborted, and the server runs nothing of the algorithm.
 */
export async function loadAhead(session: Session, plan: LoadPlan): Promise<PendingLoad> {
  const sendMarker = dropReportsUntilMarker(session);
  try {
    return await sendFixtures(session, plan);
  } finally {
    sendMarker();
  }
}
