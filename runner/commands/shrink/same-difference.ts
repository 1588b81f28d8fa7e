import { gistOf } from '../../judge/gist.js';
import type { Case } from '../../model/suite.js';
import { differingDumps } from '../../run/reference/judged-run.js';
import type { Variation } from '../../run/runner-contract.js';
import { SetupError, UsageError } from '../../system/errors.js';
import { failureIn, reportPair } from '../against/report-pair.js';
import { kindOfEnding, settlePair } from '../against/settle-pair.js';
import type { Sides, TrialPair } from '../against/sides.js';
import type { ShrinkTarget } from './target.js';

/** Equal for two pairs that differ in the same way: by their endings, or else first in one dump. Null if they agree. */
function differenceIn({ today, other }: TrialPair): string | null {
  const endings = [today, other].map((trial) => [kindOfEnding(trial), gistOf(failureIn(trial)?.message ?? '')]);
  if (kindOfEnding(today) !== kindOfEnding(other)) return JSON.stringify(endings);
  const [first] = differingDumps(today, other);
  return first ? JSON.stringify([endings, first.kind, first.name]) : null;
}

/** The way in which the two sides differ on the case now. */
export async function sameDifference(sides: Sides, testCase: Case): Promise<ShrinkTarget> {
  const original = await settlePair(sides, testCase);
  sides.checkApart();
  const { problems, firstDivergence } = await reportPair(sides, original);
  const [first] = problems;
  if (first?.kind === 'setup')
    throw new SetupError(`${testCase.id} cannot be run, so it cannot be shrunk:\n${first.message}`);
  const difference = differenceIn(original);
  if (difference === null) {
    throw new UsageError(`${testCase.id} gives the same in ${sides.otherName}, so there is no difference to keep.`);
  }

  const holds = async (candidate: Case, variation: Variation) => {
    // Fewer rows put the noise in other places.
    const isNoisy = original.noise.length > 0;
    const pair = isNoisy ? await settlePair(sides, candidate, variation) : await sides.runBoth(candidate, variation);
    return differenceIn(pair) === difference;
  };
  const place = firstDivergence === null ? 'in how it ends' : `at ${firstDivergence}`;
  return {
    testCase,
    description: `differs from ${sides.otherName} ${place}`,
    holds,
    holdsAfresh: (candidate) => holds(candidate, { fresh: true }),
  };
}
