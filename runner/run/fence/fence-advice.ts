import { explainStop, stopsIn } from '../../guard/journal.js';
import type { Confinement } from './confinement.js';

/** How programs say that they could not connect, or could not look a name up. */
const FAILED_TO_CONNECT =
  /refused|unreachable|EAI_AGAIN|\bENOTFOUND|ENETUNREACH|name resolution|not known|no such host|UnknownHost|resolve host|translate host|(not|n't|to) connect|connection (to|error|fail)|dial tcp|\.s\.PGSQL/i;
const HOW_TO_LET_THROUGH =
  "The suite's network keeps a command from every address that it does not list. To let one through, add it there, as in network: ['127.0.0.1:6379'].";

/** What to add to the message of a command that has failed, if its confinement may be the cause. */
export function fenceAdvice({ policies, fence }: Confinement, printed: string): string | null {
  const [stop] = stopsIn(policies.command.journal);
  if (stop) return explainStop(stop);
  return fence && FAILED_TO_CONNECT.test(printed) ? HOW_TO_LET_THROUGH : null;
}

export function unenforcedWarning(obstacle: string): string {
  return `network is not enforced for commands here, except in Node: ${obstacle}. It needs Linux, and bubblewrap allowed to make namespaces.`;
}
