import { UsageError } from '../errors.js';
import { exportCase } from '../export/export-case.js';
import { placeCase } from '../export/place-case.js';
import { type Trial, tryCase } from '../export/proof/try-case.js';
import { summarise } from '../export/summarise.js';
import { describeSlice, describeTrial, endedAsExpected } from '../report/export-text.js';
import type { Params } from '../suite/definition.js';
import type { Case } from '../suite/suite.js';
import type { RunnerFlags } from './flags.js';
import { runnerOptions } from './runner-options.js';
import { withRunner } from './with-runner.js';

export interface ExportFlags extends RunnerFlags {
  from: string;
  param?: string[];
  now?: string;
  force?: boolean;
  maxRows: number;
}

const LOG_INTERVAL_MS = 5000;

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

/** One line that rewrites itself on a terminal; in a log, a line for each step. The empty message clears it. */
function progressLine(): (message: string) => void {
  let last = { step: '', at: 0 };
  return (message) => {
    const step = message.replace(/:.*/, '');
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${message}${message && '…'}`);
    else if (message && (step !== last.step || Date.now() - last.at > LOG_INTERVAL_MS)) {
      process.stderr.write(`${message}…\n`);
      last = { step, at: Date.now() };
    }
  };
}

function exitCodeOf(testCase: Case, { execution, proof }: Trial): number {
  if (proof.kind === 'changed') return 1;
  return execution.failure && !endedAsExpected(testCase, execution) ? 2 : 0;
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
