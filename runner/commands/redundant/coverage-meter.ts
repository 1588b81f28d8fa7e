import { type Execution, unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Tracer } from '../../run/runner-contract.js';
import { shapeOf } from '../../sql/statement-shape.js';
import type { ScriptCoverage } from '../../worker/coverage.js';
import type { OpenSuite } from '../upkeep/load.js';
import { hasCaseExpression } from './case-expressions.js';
import type { CodeMap } from './code-map.js';
import { markRoutines } from './mark-routines.js';

export interface CaseCoverage {
  execution: Execution;
  /** Numbers of the CodeMap. None if the case did not finish, or showed no code and no statement. */
  features: Set<number>;
  /** Whether a statement that it sent holds a CASE. */
  sendsArms: boolean;
}

/** Runs a case once, stored or in memory. */
export type CoverageMeter = (testCase: Case) => Promise<CaseCoverage>;

/** An error can come from a constraint, or from the middle of a block, where no coverage shows it. */
function shownBy({ expectError }: Case, { stages, violations }: Execution): string[] {
  return [
    ...stages.map(({ name }) => `stage ${name}`),
    `error ${expectError}`,
    ...violations.map(({ invariant }) => `invariant ${invariant}`),
  ];
}

/** The runner's workers must measure coverage. */
export async function openCoverageMeter(openSuite: OpenSuite, code: CodeMap): Promise<CoverageMeter> {
  const { runner, suite } = openSuite;
  const { replacements, points } = await markRoutines(openSuite);
  const marks = points.map((point) => code.place(point));
  const numbersByScript = new Map<string, number[]>();

  function numbersRunIn({ name, points, ran, background }: ScriptCoverage): number[] {
    const numbers = points?.map((point) => code.place(point)) ?? numbersByScript.get(name) ?? [];
    numbersByScript.set(name, numbers);
    code.reach(background.map((index) => numbers[index] as number));
    return Array.from(ran, (index) => numbers[index] as number);
  }

  return async (testCase) => {
    const features = new Set<number>();
    let sendsArms = false;
    // A function's statements follow from its code, which is measured itself.
    const countsStatements = suite.run.kind !== 'function' || testCase.script !== null;
    const tracer: Tracer = {
      sent(sql) {
        if (countsStatements) features.add(code.numberOf(`sql ${shapeOf(sql)}`));
        sendsArms ||= hasCaseExpression(sql);
      },
      reached: (mark) => features.add(marks[mark] as number),
      covered(scripts) {
        for (const number of scripts.flatMap(numbersRunIn)) features.add(number);
      },
    };
    const execution = await runner.execute(testCase, { replacements, tracer });
    code.reach(features);
    if (unexpectedFailure(testCase, execution)) features.clear();
    const shown = features.size > 0 ? shownBy(testCase, execution) : [];
    for (const name of shown) features.add(code.numberOf(name));
    return { execution, features, sendsArms };
  };
}
