import { wouldBless } from '../../judge/bless.js';
import { couldNotRun, differingDumps, runsAgree, withWarning } from './judged-run.js';
import type { Reruns, Settlement } from './run-against.js';
import { placeOf } from './unsteady-warning.js';

/** Before any case's `now`, as the real clock is after it. One moment for all cases takes one build. */
const LONG_AGO = '2001-02-03T04:05:06.000Z';

/** Warns if what is about to be blessed would differ had the schema, with its seeded rows, been built on another day. */
export async function checkBuildTime(settled: Settlement, reruns: Reruns): Promise<Settlement> {
  const { hasBuildTime, isolation } = settled.trial.execution;
  if (!hasBuildTime || settled.unsteady || !wouldBless(settled.verdict, reruns.update)) return settled;

  const other = await reruns.run({ builtAt: LONG_AGO, ownDatabase: isolation === 'database' });
  if (couldNotRun(other) || runsAgree(settled, other)) return settled;

  const [first] = differingDumps(settled.trial, other.trial);
  const warning =
    `The schema stamps its own rows with the real time, and ${first ? placeOf(first) : 'the outcome'} depends on that. ` +
    "Set now in the suite: the schema is built under that clock, and not under a case's.";
  return { ...settled, ...withWarning(settled, warning) };
}
