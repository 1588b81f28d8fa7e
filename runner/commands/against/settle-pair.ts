import type { Trial } from '../../judge/trial.js';
import { unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import { describeEnding } from '../../run/reference/ending.js';
import { differingDumps } from '../../run/reference/judged-run.js';
import type { Variation } from '../../run/runner-contract.js';
import { describeNoise, findNoise, type Noise, withoutNoise } from './noise.js';
import type { Side, Sides, TrialPair } from './sides.js';

/** The runs of a case that count, with their noise set aside. */
export interface SettledPair extends TrialPair {
  noise: Noise[];
  warnings: string[];
}

const SIDES: readonly Side[] = ['other', 'today'];

/** It leaves an error's words out, since they may hold the time, or a path in one side's tree. */
export function kindOfEnding({ testCase, execution }: Trial): string {
  const broken = execution.violations.map(({ invariant }) => invariant);
  return JSON.stringify([execution.failure === null, unexpectedFailure(testCase, execution)?.kind, broken]);
}

function areAlike(one: Trial, other: Trial): boolean {
  return kindOfEnding(one) === kindOfEnding(other) && differingDumps(one, other).length === 0;
}

function needsSecondLook({ today, other }: TrialPair): boolean {
  const kinds = [today, other].map(({ testCase, execution }) => unexpectedFailure(testCase, execution)?.kind);
  if (kinds.includes('setup') || kinds.includes('timeout')) return false;
  const endedWell = !kinds.includes('exception') && today.execution.violations.length === 0;
  return !endedWell || !areAlike(today, other);
}

/** Two runs of one side that should have been alike, and are not. Null if that side repeats itself. */
async function findSelfDifference(
  [first, second]: [Trial, Trial],
  again: (variation: Variation) => Promise<Trial>,
): Promise<[Trial, Trial] | null> {
  if (areAlike(first, second)) return null;
  if (first.execution.isolation === second.execution.isolation) return [first, second];
  // The transaction may simply have given another answer than the reference.
  const onReference = await again({ ownDatabase: true });
  if (!areAlike(second, onReference)) return [second, onReference];
  const inTransaction = await again({});
  return areAlike(first, inTransaction) ? null : [first, inTransaction];
}

function nameOf(sides: Sides, side: Side): string {
  return side === 'today' ? 'the working tree' : sides.otherName;
}

/** Noise that only one side has may be the very change. */
function noiseWarnings(sides: Sides, noise: Record<Side, Noise[]>): string[] {
  const ofToday = noise.today.map(describeNoise);
  const ofOther = noise.other.map(describeNoise);
  const whoChanges = (what: string) => {
    if (!ofOther.includes(what)) return `only ${nameOf(sides, 'today')}`;
    return ofToday.includes(what) ? 'each side' : `only ${nameOf(sides, 'other')}`;
  };
  const all = [...new Set([...ofOther, ...ofToday])];
  return all.map((what) => `Set aside as noise, since ${whoChanges(what)} changes it from run to run: ${what}.`);
}

/**
 * Runs a case on both sides. As in a run, a transaction may only confirm that they agree: anything else runs again on
 * the reference, which also shows what a side changes by itself.
 */
export async function settlePair(sides: Sides, testCase: Case, variation?: Variation): Promise<SettledPair> {
  const first = await sides.runBoth(testCase, variation);
  if (!needsSecondLook(first)) return { ...first, noise: [], warnings: [] };

  const second = await sides.runBoth(testCase, { ...variation, ownDatabase: first.today.suite?.isolation === 'auto' });
  const noiseBySide: Record<Side, Noise[]> = { today: [], other: [] };
  for (const side of SIDES) {
    const again = (how: Variation) => sides.run(side, testCase, { ...variation, ...how });
    const runs = await findSelfDifference([first[side], second[side]], again);
    if (!runs) continue;

    const [one, other] = runs;
    if (kindOfEnding(one) !== kindOfEnding(other)) {
      // The first runs stand, so that a second try never hides an error.
      const warning = `In ${nameOf(sides, side)} it is unsteady: one run ${describeEnding(one)}, and another ${describeEnding(other)}.`;
      return { ...first, noise: [], warnings: [warning] };
    }
    noiseBySide[side] = findNoise(one, other);
  }
  const noise = [...noiseBySide.other, ...noiseBySide.today];
  const quiet = { today: withoutNoise(second.today, noise), other: withoutNoise(second.other, noise) };
  return { ...quiet, noise, warnings: noiseWarnings(sides, noiseBySide) };
}
