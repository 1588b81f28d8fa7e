import { installGuard } from '../guard/install-guard.js';
import {
  explainStop,
  forgetOpened,
  forgetStops,
  isOnThisMachine,
  type Journal,
  type Stop,
  stopsIn,
  takeUnguarded,
} from '../guard/journal.js';
import type { Policy } from '../guard/policy.js';
import { SetupError } from '../system/errors.js';
import { followGatewaySocket, noteWrite } from './gateway-sockets.js';
import { report } from './report.js';

const CHECK_EVERY_MS = 1000;
/** How long a case may wait for a port that it is about to open, before that counts as another's. */
const CHECKS_OF_PATIENCE = 20;

let journal: Journal | undefined;
let checksWaited = 0;

function mayBeOpenedSoon({ address, rule }: Stop): boolean {
  return rule === 'network' && isOnThisMachine(address);
}

function endCase(stop: Stop): void {
  report({ kind: 'fatal', setup: true, message: explainStop(stop) });
}

function stopsSoFar(): Stop[] {
  return journal === undefined ? [] : stopsIn(journal);
}

/** A client that was stopped may try again for ever, and the case would only time out. */
function checkMeanwhile(): void {
  const stops = stopsSoFar();
  checksWaited = stops.length === 0 ? 0 : checksWaited + 1;
  const certain = stops.find((stop) => !mayBeOpenedSoon(stop) || checksWaited > CHECKS_OF_PATIENCE);
  if (certain) endCase(certain);
}

export function guardWorker(policy: Policy): void {
  journal = policy.journal;
  forgetStops(journal);
  forgetOpened(journal);
  installGuard(policy, {
    toGateway: followGatewaySocket,
    written: noteWrite,
    stopped(stop) {
      if (!mayBeOpenedSoon(stop)) endCase(stop);
    },
  });
  setInterval(checkMeanwhile, CHECK_EVERY_MS).unref();
}

/** Where there is no fence, `network` holds only in Node. */
export function warnOfUnguardedPrograms(): void {
  if (journal === undefined) return;
  for (const program of takeUnguarded(journal)) {
    const message = `network is not enforced here for ${program}, which a function started. Outside Node it needs Linux, and bubblewrap allowed to make namespaces.`;
    report({ kind: 'warning', message });
  }
}

/** Throws a SetupError if a connection was stopped in any thread or child, whatever the code made of that. */
export function assertNothingStopped(): void {
  const [stop] = stopsSoFar();
  if (!stop || journal === undefined) return;
  forgetStops(journal);
  throw new SetupError(explainStop(stop));
}
