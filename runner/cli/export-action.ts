import { UsageError } from '../errors.js';
import { exportCase } from '../export/export-case.js';
import { placeCase } from '../export/place-case.js';
import { type Trial, tryCase } from '../export/proof/try-case.js';
import { summarise } from '../export/summarise.js';
import { describeSlice, describeTrial } from '../report/export-text.js';
import { unexpectedFailure } from '../run/execution.js';
import type { Params } from '../suite/definition.js';
import type { Case } from '../suite/suite.js';
import type { RunnerFlags } from './flags.js';
import { progressLine } from './progress-line.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';

export interface ExportFlags extends RunnerFlags {
  from: string;
  param?: string[];
  now?: string;
  force?: boolean;
  maxRows: number;
}

/** A value is never repeated: it may be a person's name. */
function readParams(written: string[]): Params {
  const entries = written.map((pair) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new UsageError('--param must read name=value.');
    return [name, value] as const;
  });
  const twice = entries.find(([name], at) => entries.findIndex(([other]) => other === name) < at);
  if (twice) throw new UsageError(`--param ${twice[0]} is given twice.`);
  return Object.fromEntries(entries);
}

function exitCodeOf(testCase: Case, { execution, proof }: Trial): number {
  if (proof.kind === 'changed') return 1;
  return unexpectedFailure(testCase, execution) ? 2 : 0;
}

export async function exportAction(id: string, flags: ExportFlags): Promise<number> {
  const { from, now = null, force = false, maxRows } = flags;
  const options = runnerOptions({ ...flags, jobs: 1 });
  const params = readParams(flags.param ?? []);
  const place = placeCase(options.root, id, force);
  const onProgress = progressLine();
  return withRunner(options, async (runner, interrupted) => {
    const print = (text: string) => {
      onProgress('');
      if (!interrupted.aborted) process.stdout.write(text);
    };
    try {
      onProgress("building the suite's schema");
      const exported = await exportCase(runner, { place, from, params, now, force, maxRows, interrupted, onProgress });
      print(describeSlice(exported.testCase, summarise(exported.slice), exported.slice.warnings));
      const trial = await tryCase(runner, options, exported, onProgress);
      print(describeTrial(exported.testCase, trial));
      return exitCodeOf(exported.testCase, trial);
    } catch (error) {
      onProgress('');
      // What fails once the runner is closed says nothing, and the signal sets the exit code.
      if (interrupted.aborted) return new Promise<never>(() => {});
      throw error;
    }
  });
}
