import type { Case } from '../../model/suite.js';
import type { Unexamined } from '../../model/unexamined.js';
import type { RunnerOptions } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { type Selection, selectCases } from '../../suite/select-cases.js';
import { type Control, type ProgressEvent, progressOf } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';
import { withCopies } from '../mutate/copies/with-copies.js';
import { sqlCatches } from '../mutate/sql-catches.js';
import { surveySuites } from '../upkeep/survey.js';
import { ArmMap } from './arm-map.js';
import { type RedundantCase, redundantAmong } from './choose-cases.js';
import { CodeMap, type Unreached } from './code-map.js';
import { type MeasuredCase, type MeasuredSuite, type Measuring, measureSuite } from './measure-suite.js';

export interface RedundancyOptions {
  runner: RunnerOptions;
  selection: Selection;
  /** Tries no mutants. */
  coverageOnly: boolean;
}

export interface Redundancy {
  /** With the cases that could not be measured. */
  keep: string[];
  redundant: RedundantCase[];
  unreached: Unreached[];
  emptyStages: { suite: string; stage: string }[];
  /** Suites that showed no code and no statement, so that their cases cannot be told apart. */
  unmeasured: string[];
  /** Cases that are kept because no mutant could be tried on them. */
  untried: Unexamined[];
  warnings: string[];
  errors: Unexamined[];
}

type MutantFindings = Pick<Redundancy, 'untried' | 'warnings'>;

/** Makes each SQL mutant that a case catches one more thing that it covers. */
async function addCatches(
  measured: MeasuredCase[],
  { code, progress }: Measuring,
  options: RunnerOptions,
  signal: AbortSignal,
): Promise<MutantFindings> {
  const cases = measured.map(({ testCase }) => testCase);
  const { byCase, unsteady, failing, warnings } = await withCopies(options, signal, (runner) =>
    sqlCatches(runner, cases, { against: 'execution', progress }),
  );
  for (const { testCase, features } of measured) {
    // A case that was not tried may catch what no other does.
    const caught = byCase.get(testCase.id)?.caught ?? [`unknown to ${testCase.id}`];
    for (const key of caught) features.add(code.numberOf(`mutant ${key}`));
  }
  return { untried: [...unsteady, ...failing], warnings };
}

function unreachedOf({ code, arms }: Measuring): Unreached[] {
  const ranges = code.unreached();
  const isListed = ({ file, line }: Unreached) =>
    ranges.some((range) => range.file === file && range.line <= line && line <= range.endLine);
  const all = [...ranges, ...arms.unreached().filter((arm) => !isListed(arm))];
  return all.sort((a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line);
}

function summarise(cases: Case[], suites: MeasuredSuite[], measuring: Measuring) {
  const redundant = suites.flatMap((suite) => redundantAmong(suite.cases));
  const redundantIds = new Set(redundant.map(({ id }) => id));
  const silent = suites.filter((suite) => suite.cases.length === 0 && suite.errors.length === 0);
  return {
    keep: cases.map(({ id }) => id).filter((id) => !redundantIds.has(id)),
    redundant,
    unreached: unreachedOf(measuring),
    emptyStages: suites.flatMap(({ name, emptyStages }) => emptyStages.map((stage) => ({ suite: name, stage }))),
    unmeasured: silent.map(({ name }) => name),
  };
}

/** `goldstage redundant`: which cases cover nothing new, and which code no case reaches. It changes nothing. */
export async function surveyRedundancy(
  options: RedundancyOptions,
  control: Control<ProgressEvent>,
): Promise<Redundancy> {
  const { casesRoot } = options.runner.project;
  const cases = selectCases(casesRoot, findCases(casesRoot), options.selection);
  const measuring = { code: new CodeMap(), arms: new ArmMap(), progress: progressOf(control) };
  const suites: MeasuredSuite[] = [];
  const errors: Unexamined[] = [];
  /** The cases of suites that have SQL, and more than one case to choose from. */
  const rivals: MeasuredCase[] = [];

  await withRunner({ ...options.runner, workers: { coverage: true } }, control.signal, (runner) =>
    surveySuites(runner, cases, errors, async (openSuite, own) => {
      const measured = await measureSuite(openSuite, own, measuring);
      suites.push(measured);
      errors.push(...measured.errors);
      if (openSuite.suite.schema && measured.cases.length > 1) rivals.push(...measured.cases);
    }),
  );
  const triesMutants = !options.coverageOnly && rivals.length > 0;
  const ofMutants = triesMutants
    ? await addCatches(rivals, measuring, options.runner, control.signal)
    : { untried: [], warnings: [] };
  return { ...summarise(cases, suites, measuring), ...ofMutants, errors };
}
