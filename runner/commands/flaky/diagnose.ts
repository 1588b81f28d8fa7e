import type { Execution } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { OpenSuite } from '../upkeep/load.js';
import type { Cause, Experiment, ExperimentConditions } from './experiments.js';
import { isVoid, type Parting, partingOf, type Subject } from './subject.js';

export interface Finding {
  id: string;
  stage: string;
  cause: Cause;
  /** To follow "It changes". */
  how: string;
  diff: string;
}

/** A case that has differed from its baseline. */
export interface Suspect extends Subject {
  /** The earliest that was seen. */
  parting: Parting;
  /** Those under which it differed there. */
  experiments: Set<Experiment>;
}

/** A coin gives this many of one side and then as many of the other once in 500 times. */
const CONFIRMATIONS = 5;

/** This month's dates, Unix time and times of day. */
const timeLike = (now: Date) =>
  new RegExp(`${now.toISOString().slice(0, 7)}-|\\b${String(now.getTime()).slice(0, 5)}\\d{5}|\\d\\d:\\d\\d:\\d\\d`);

/** Runs of the cases that may have left something behind, likeliest and shortest first. */
function forerunners(testCase: Case, all: Case[], repeat: number): Case[][] {
  const at = all.indexOf(testCase);
  const neighbours = new Set([all[at - 1], all[at + 1], all[0], all.at(-1), testCase]);
  const runs = [all.slice(0, at), all.slice(at + 1).reverse(), Array.from({ length: repeat }, () => testCase), all];
  return [...[...neighbours].flatMap((other) => (other ? [[other]] : [])), ...runs.filter(({ length }) => length > 1)];
}

/**
 * Names the cause of a difference. One that was seen once may be luck, so a cause counts only if runs in new processes
 * come out one way without it, every time, and another way with it, every time.
 */
export async function diagnose(
  { runner, suite }: OpenSuite,
  suspect: Suspect,
  all: Case[],
  repeat: number,
): Promise<Finding> {
  const { testCase, parting, timeoutMs } = suspect;
  const differ = (one: Execution, other: Execution) => {
    const found = partingOf(suspect, suite, one, other);
    return found && found.position <= parting.position ? found : null;
  };
  const run = async ({ now, ...variation }: ExperimentConditions, before: Case[] = []) => {
    const cases = [...before, now ? { ...testCase, now } : testCase];
    const executions = await runner.executeInTurn(cases, before.length > 0 ? variation : { ...variation, timeoutMs });
    return executions.at(-1) as Execution;
  };
  const repeats = async (first: Execution, again: () => Promise<Execution>) => {
    for (let count = 1; count < CONFIRMATIONS; count++) {
      const next = await again();
      if (isVoid(next) || differ(first, next)) return false;
    }
    return true;
  };
  const confirm = async (control: () => Promise<Execution>, changed: () => Promise<Execution>) => {
    const [one, other] = await Promise.all([control(), changed()]);
    const found = differ(one, other);
    return found && (await repeats(one, control)) && (await repeats(other, changed)) ? found : null;
  };
  const finding = (cause: Cause, how: string, { stage, diff }: Parting) => ({
    id: testCase.id,
    stage,
    cause,
    how,
    diff,
  });

  const blame = async (experiments: Experiment[]) => {
    for (const { cause, how, control, changed } of experiments) {
      const found = await confirm(
        () => run(control),
        () => run(changed),
      );
      if (found) return finding(cause, how, found);
    }
    return null;
  };
  const shown = [...suspect.experiments];
  const clock = await blame(shown.filter(({ cause }) => cause === 'clock').slice(0, 2));
  if (clock) return clock;

  if (await repeats(suspect.baseline, () => run({}))) {
    const blamed = await blame(shown);
    if (blamed) return blamed;
    for (const before of forerunners(testCase, all, repeat)) {
      const found = await confirm(
        () => run({}),
        () => run({}, before),
      );
      const [only, second] = before;
      const how = only && !second ? `after ${only.id} has run` : `after ${before.length} runs of its suite's cases`;
      if (found) return finding('case order', `${how} in the same process`, found);
    }
  }
  // A command's own clock cannot be set, so only the look of what changed can tell.
  const showsTime = suite.run.kind === 'command' && timeLike(new Date()).test(parting.diff);
  return finding(showsTime ? 'clock' : 'chance', 'from one run to the next', parting);
}
