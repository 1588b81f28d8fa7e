import { unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import { inParallel } from '../../system/in-parallel.js';
import type { OpenSuite } from '../upkeep/load.js';
import type { ArmMap } from './arm-map.js';
import type { CodeMap } from './code-map.js';
import { openCoverageMeter } from './coverage-meter.js';
import { StageCensus } from './empty-stages.js';
import { traceArms } from './trace-arms.js';

export interface MeasuredCase {
  testCase: Case;
  /** Numbers of the CodeMap. */
  features: Set<number>;
}

export interface MeasuredSuite {
  name: string;
  /** Without those that did not finish, or showed no code and no statement. */
  cases: MeasuredCase[];
  errors: Unexamined[];
  emptyStages: string[];
}

export interface Measuring {
  code: CodeMap;
  arms: ArmMap;
  progress(message: string): void;
}

/** Runs each case, with a runner whose workers measure coverage. */
export async function measureSuite(openSuite: OpenSuite, cases: Case[], measuring: Measuring): Promise<MeasuredSuite> {
  const { runner, folder } = openSuite;
  const { code, arms, progress } = measuring;
  const measure = await openCoverageMeter(openSuite, code);
  const sendingArms = new Set<Case>();
  const stages = new StageCensus();
  const errors: Unexamined[] = [];

  async function measureCase(testCase: Case): Promise<MeasuredCase[]> {
    progress(`measuring: ${testCase.id}`);
    const { execution, features, sendsArms } = await measure(testCase);
    stages.add(execution.stages);
    if (sendsArms) sendingArms.add(testCase);
    const failure = unexpectedFailure(testCase, execution);
    if (failure) errors.push({ id: testCase.id, message: failure.message });
    return features.size === 0 ? [] : [{ testCase, features }];
  }

  const measured = (await inParallel(cases, runner.jobs, measureCase)).flat();
  const finished = measured.map(({ testCase }) => testCase);
  const armsByCase = await traceArms(openSuite, finished, sendingArms, arms);
  for (const { testCase, features } of measured) {
    for (const mark of armsByCase.get(testCase) ?? []) features.add(code.numberOf(`arm ${mark}`));
  }
  return { name: folder.name, cases: measured, errors, emptyStages: stages.alwaysEmpty() };
}
