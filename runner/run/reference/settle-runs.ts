import { wouldBless } from '../../judge/bless.js';
import { checkBuildTime } from './check-build-time.js';
import { describeEnding, endingKey } from './ending.js';
import { differingDumps, type JudgedRun, passes, runsAgree, withWarning } from './judged-run.js';
import type { Reruns, Settlement } from './run-against.js';
import { placeOf, unsteadyWarning } from './unsteady-warning.js';

const SERVER_CHANGED =
  'Not checked in a database of its own: the case may have changed something server-wide, such as a role, which that ' +
  "run would commit on the --database-url server. Use goldstage's own engines to have it checked.";

type Isolation = 'transaction' | 'database';

/** Each mode runs twice in a row, so that a case which alternates is not taken for one that depends on the mode. */
const FURTHER_RUNS: Isolation[] = ['database', 'transaction', 'transaction', 'database'];

/** Each mode's runs, in order. */
type Runs = Record<Isolation, [JudgedRun, ...JudgedRun[]]>;

function steady(run: JudgedRun): Settlement {
  return { ...run, blessable: true, unsteady: false };
}

function isFaultless({ verdict }: JudgedRun): boolean {
  return verdict.faults.length === 0;
}

function describeDifference({ trial: inTransaction }: JudgedRun, { trial: reference }: JudgedRun): string {
  if (endingKey(inTransaction) !== endingKey(reference)) return 'it ends otherwise in a transaction';
  const [first] = differingDumps(inTransaction, reference);
  return `in a transaction ${first ? placeOf(first) : 'its verdict'} is not what a plain server gives`;
}

async function fallBack(first: JudgedRun, reference: JudgedRun, reruns: Reruns): Promise<Settlement> {
  await reruns.fallBack();
  const warning =
    `Ran again in a database of its own, as it will from now on: ${describeDifference(first, reference)}. ` +
    "Set isolation: 'database' to spare a new checkout these runs.";
  return steady(withWarning(reference, warning));
}

/** The case has not fallen back, whichever run its dumps come from. */
function asFirstRun({ trial, verdict }: JudgedRun, first: JudgedRun): JudgedRun {
  const execution = { ...trial.execution, isolation: first.trial.execution.isolation };
  return { trial: { ...trial, execution }, verdict };
}

/** The first verdict stands, unless an update would do away with it. The dumps are then the latest reference's. */
function settleUnsteady(runs: Runs, warning: string, { update }: Reruns): Settlement {
  const [first] = runs.transaction;
  const reference = runs.database.at(-1) ?? runs.database[0];
  const everyRun = [...runs.transaction, ...runs.database];
  const faultless = everyRun.every(isFaultless);

  const allowsUpdate = (run: JudgedRun) => passes(run) || wouldBless(run.verdict, update);
  if (faultless && allowsUpdate(first) && allowsUpdate(reference)) {
    return { ...withWarning(asFirstRun(reference, first), warning), blessable: true, unsteady: true };
  }
  // A review blesses the dumps that were shown. They are as good as any only if the reference varies too.
  const referenceVaries = !runsAgree(runs.database[0], reference);
  const blessable = faultless && update === 'none' && referenceVaries;
  return { ...withWarning(first, warning + refusalToBless(everyRun, first)), blessable, unsteady: true };
}

/** Empty unless a run whose verdict is not shown is what keeps the case from being blessed. */
function refusalToBless(runs: JudgedRun[], first: JudgedRun): string {
  const faulty = runs.find((run) => !isFaultless(run));
  if (!faulty || faulty === first) return '';
  return `\nIt cannot be blessed, since one of its runs ${describeEnding(faulty.trial)}.`;
}

/** Finds out whether two runs differ because of their modes, or would have in any mode. */
async function settleDifference(first: JudgedRun, reference: JudgedRun, reruns: Reruns): Promise<Settlement> {
  const runs: Runs = { transaction: [first], database: [reference] };
  for (const isolation of FURTHER_RUNS) {
    const [earliest] = runs[isolation];
    const further = await reruns.run({ ownDatabase: isolation === 'database', fresh: true });
    runs[isolation].push(further);
    if (runsAgree(earliest, further)) continue;
    return settleUnsteady(runs, unsteadyWarning(earliest.trial, further.trial), reruns);
  }
  return fallBack(first, reference, reruns);
}

/** For a case whose first run was on the reference already. */
async function checkSteadiness(first: JudgedRun, reruns: Reruns): Promise<Settlement> {
  const second = await reruns.run({ ownDatabase: true });
  if (runsAgree(first, second)) return steady(first);
  const warning = unsteadyWarning(first.trial, second.trial) + refusalToBless([second], first);
  return { ...withWarning(first, warning), blessable: isFaultless(second), unsteady: true };
}

async function settleModes(first: JudgedRun, reruns: Reruns): Promise<Settlement> {
  const { isolation, changedServer } = first.trial.execution;
  if (isolation === 'database') return checkSteadiness(first, reruns);
  if (changedServer) return steady(withWarning(first, SERVER_CHANGED));

  const reference = await reruns.run({ ownDatabase: true });
  if (runsAgree(first, reference)) return steady(first);
  return settleDifference(first, reference, reruns);
}

/** Runs a case again, as often as it takes to know what its first run is worth. */
export async function settleRuns(first: JudgedRun, reruns: Reruns): Promise<Settlement> {
  return checkBuildTime(await settleModes(first, reruns), reruns);
}
