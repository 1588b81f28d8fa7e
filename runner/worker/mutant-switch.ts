// Preloaded into each Node process and thread of a copy whose code Stryker has instrumented.
import { appendFileSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { MAILBOX_VARIABLE, type MutantNote, type MutantOrder, notesFileIn, orderFileIn } from './mutant-mailbox.js';
import { stepChannel } from './step-channel.js';

/** What instrumented code reads and writes, under `globalThis.__stryker__`. */
interface StrykerNamespace {
  readonly activeMutant: string;
  /** Raised each time that the active mutant's code runs. */
  hitCount: number;
  /** Counts of the places that run, by the mutant's id. */
  mutantCoverage: { static: Record<string, number>; perTest: object };
}

function followOrders(mailbox: string): void {
  const readOrder = (): MutantOrder => JSON.parse(readFileSync(orderFileIn(mailbox), 'utf8'));
  let order = readOrder();
  let duringLoad = true;
  let noted = new Set<string>();

  function note(message: MutantNote): void {
    appendFileSync(notesFileIn(mailbox), `${JSON.stringify(message)}\n`);
  }

  function noteReached(id: string): true {
    if (!noted.has(id)) note({ kind: 'reached', id, duringLoad });
    noted.add(id);
    return true;
  }

  function noteLoadedScripts(): void {
    const session = new Session();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params: { url } }) => {
      const mayBeOwn = !url.startsWith('node:') && !url.includes('node_modules');
      if (url && mayBeOwn) note({ kind: 'loaded', url });
    });
    session.post('Debugger.enable');
    session.post('Debugger.setSkipAllPauses', { skip: true });
  }

  // A process may be killed at any moment, so a note is written at once.
  const counts = new Proxy({}, { set: (_, id) => order.kind !== 'trace' || noteReached(String(id)) });
  const namespace: StrykerNamespace = {
    mutantCoverage: { static: counts, perTest: {} },
    get activeMutant() {
      return order.kind === 'mutate' ? order.id : '';
    },
    get hitCount() {
      return 0;
    },
    set hitCount(_) {
      noteReached(namespace.activeMutant);
    },
  };
  Reflect.set(globalThis, '__stryker__', namespace);
  if (order.kind === 'list files') noteLoadedScripts();
  stepChannel.subscribe(() => {
    duringLoad = false;
    order = readOrder();
    noted = new Set();
  });
}

const mailbox = process.env[MAILBOX_VARIABLE];
if (mailbox) followOrders(mailbox);
