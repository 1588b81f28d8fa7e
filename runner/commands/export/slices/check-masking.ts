import { spacedSample } from '../../../judge/size/statistics.js';
import type { TablesTouched } from '../../../model/execution.js';
import type { Case } from '../../../model/suite.js';
import type { RunnerOptions } from '../../../run/runner-contract.js';
import { UsageError } from '../../../system/errors.js';
import { withRunner } from '../../base/with-runner.js';
import { ruleLine } from '../mask/rule-names.js';
import type { Proof } from '../proof/prove.js';
import { type FilesLeft, openSeparateRuns } from '../proof/separate-runs.js';
import { tryCase } from '../proof/try-case.js';
import type { CutSlice, Slices } from './open-slices.js';

/** Masked slices would show nothing of what the algorithm does in production. */
export class MaskingChangesOutcome extends UsageError {}

export interface MaskingCheck {
  /** Of the code that is to run on the sample. */
  runner: RunnerOptions;
  /** A slice's case, as that project has it. */
  place?(testCase: Case): Case;
  signal: AbortSignal;
  onFilesLeft(files: FilesLeft): void;
}

const SAMPLE_SIZE = 8;

/** Slices from all over the source. */
export async function sampleOf(slices: Slices): Promise<CutSlice[]> {
  const positions = spacedSample([...slices.params.keys()], SAMPLE_SIZE);
  const sample = await Promise.all(positions.map((position) => slices.cut(position)));
  return sample.filter((slice) => slice.kind === 'cut');
}

function refusal(id: string, { where, culprits }: Proof & { kind: 'changed' }): MaskingChangesOutcome {
  const headline = `Masking changes the outcome of ${id}, so masked slices would prove nothing. The first difference: ${where}.`;
  const rules = culprits.map((unit) => `  ${ruleLine(unit, 'keep')},`);
  const cure =
    rules.length > 0
      ? ["If these values are not personal, add to the suite's mask:", ...rules]
      : ['No set of columns was found that restores it.'];
  return new MaskingChangesOutcome([headline, ...cure].join('\n'));
}

/** Runs the sample masked and unmasked, as `export` does with one case. Gives what each slice's run touched. */
export async function checkMasking(sample: readonly CutSlice[], check: MaskingCheck): Promise<TablesTouched[]> {
  const { signal, place = (testCase) => testCase } = check;
  const runs = openSeparateRuns(check.runner.project);
  const runnerOptions = { ...check.runner, project: runs.project, jobs: 1 };
  const touches: TablesTouched[] = [];
  try {
    await withRunner(runnerOptions, signal, async (runner) => {
      for (const slice of sample) {
        const exported = { ...slice, testCase: place(slice.testCase) };
        const { proof, touched } = await tryCase({
          runner,
          runs,
          exported,
          runnerOptions,
          signal,
          onProgress: () => {},
        });
        if (proof.kind === 'changed') throw refusal(slice.testCase.id, proof);
        touches.push(touched ?? { read: [], written: [] });
      }
    });
    return touches;
  } finally {
    check.onFilesLeft(runs.close());
  }
}
