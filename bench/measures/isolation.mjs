// What a database for each case costs on a large schema: when it is asked for, and when every case fails.
import { largeProject } from '../large-schema.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';

const MOST_CASES = 200;

export async function isolation({ cases, rounds }) {
  const chosen = cases.slice(0, MOST_CASES);
  const [sound, broken] = [largeProject(chosen), largeProject(chosen)];
  broken.edit('src/schema.sql', 'coalesce(sum(amount), 0),', 'coalesce(sum(amount), 0) + 1,');
  broken.cli().exits(1);
  const contenders = {
    passing: () => sound.time(),
    isolated: () => sound.time(['--isolation', 'database']),
    failing: () => broken.time([], { exits: 1 }),
  };
  const { passing, isolated, failing } = await alternate(contenders, rounds);
  const what = `${chosen.length} cases on 500 tables`;
  return [
    atMost(2.5, `${what} under database isolation, against transactions`, isolated.ms, passing.ms),
    atMost(4, `${what} that fail and run again on the reference, against passing ones`, failing.ms, passing.ms),
  ];
}
