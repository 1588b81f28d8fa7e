// How long one verdict takes. goldstage starts its own server; Vitest's is running already.
import { setTimeout as sleep } from 'node:timers/promises';
import { rebateProject } from '../goldstage.mjs';
import { printing } from '../printing.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';
import { vitest } from '../vitest.mjs';

export async function latency({ server, cases, rounds }) {
  const [first] = cases;
  const single = rebateProject('js', [first]);
  const watched = rebateProject('js', cases);
  const watcher = watched.start('--watch');
  await printing(watcher, 'Watching.');
  let saves = 0;
  async function save() {
    const edited = first.fixtures.buyers.replace('Buyer', `Buyer (${++saves})`);
    const verdict = printing(watcher, '1 passed');
    const start = performance.now();
    watched.write({ [`cases/rebate/${first.name}/fixtures/buyers.copy`]: edited });
    await verdict;
    const ms = performance.now() - start;
    await sleep(200);
    return { ms };
  }
  const contenders = { peer: await vitest(server, [first], single, 'rollback'), one: () => single.time(), save };
  const times = await alternate(contenders, rounds * 3);
  watcher.kill('SIGINT');
  await watcher.finished;
  return [
    atMost(1, "One case, server start included, against Vitest's one case", times.one.ms, times.peer.ms),
    atMost(0.2, 'Watch, from a save to its verdict, against the same', times.save.ms, times.peer.ms),
  ];
}
