import { statSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
import { unexpectedFailure } from '../../run/execution.js';
import type { Runner, Tracer } from '../../run/runner-contract.js';
import type { Case } from '../../suite/suite.js';
import { inParallel } from '../../system/in-parallel.js';
import type { Bench } from '../load.js';
import { surveySuites, type Unexamined } from '../survey.js';
import { CodeMap, type Unreached } from './code-map.js';
import { markRoutines } from './mark-routines.js';
import { type Candidate, greedyCover, smallestCover } from './smallest-cover.js';
import { shapeOf } from './statement-shape.js';

export interface Redundancy {
  /** With the cases that could not be measured. */
  keep: string[];
  redundant: { id: string; coveredBy: string[] }[];
  unreached: Unreached[];
  /** Suites that showed no code and no statement, so that their cases cannot be told apart. */
  unmeasured: string[];
  errors: Unexamined[];
}

interface Measured extends Candidate {
  id: string;
}

function fixtureBytes({ dir }: Case): number {
  return glob.sync('fixtures/**', { cwd: dir }).reduce((sum, file) => sum + statSync(join(dir, file)).size, 0);
}

async function measureSuite(
  bench: Bench,
  cases: Case[],
  map: CodeMap,
  found: Redundancy,
  onCase: (id: string) => void,
) {
  const { runner, suite } = bench;
  const routines = await markRoutines(bench);
  const marks = routines.points.map((point) => map.place(point));
  const scripts = new Map<string, number[]>();
  const measured = await inParallel(cases, runner.jobs, async (testCase): Promise<Measured[]> => {
    const { id, expectError, script } = testCase;
    const features = new Set<number>();
    const tracer: Tracer = {
      // A function's statements follow from its code, which is measured itself.
      sent: (sql) =>
        (suite.run.kind !== 'function' || script !== null) && features.add(map.numberOf(`sql ${shapeOf(sql)}`)),
      reached: (mark) => features.add(marks[mark] as number),
      covered(covered) {
        for (const { name, points, ran, background } of covered) {
          if (points)
            scripts.set(
              name,
              points.map((point) => map.place(point)),
            );
          const numberOf = (index: number) => scripts.get(name)?.[index] as number;
          for (const index of ran) features.add(numberOf(index));
          map.reach(background.map(numberOf));
        }
      },
    };
    onCase(id);
    const execution = await runner.execute(testCase, { suite: { preparation: routines.sql }, tracer });
    map.reach(features);
    const failure = unexpectedFailure(testCase, execution);
    if (failure) found.errors.push({ id, message: failure.message });
    if (failure || features.size === 0) return [];
    // An error can come from a constraint, or from the middle of a block, where no coverage shows it.
    const ending = [`error ${expectError}`, ...execution.violations.map(({ invariant }) => `invariant ${invariant}`)];
    const shown = [...execution.stages.map(({ name }) => `stage ${name}`), ...ending];
    for (const name of shown) features.add(map.numberOf(name));
    return [{ id, features, size: fixtureBytes(testCase) }];
  });
  return measured.flat();
}

/** Runs each case once, with a runner whose workers measure coverage. Cases are compared within their suite. */
export async function findRedundant(runner: Runner, cases: Case[], onCase: (id: string) => void): Promise<Redundancy> {
  const found: Redundancy = { keep: [], redundant: [], unreached: [], unmeasured: [], errors: [] };
  const map = new CodeMap();
  await surveySuites(runner, cases, found.errors, async (bench, own) => {
    const errorsBefore = found.errors.length;
    const measured = await measureSuite(bench, own, map, found, onCase);
    if (measured.length === 0 && found.errors.length === errorsBefore) found.unmeasured.push(bench.folder.name);
    const kept = smallestCover(measured);
    for (const { id, features } of measured.filter((each) => !kept.includes(each))) {
      found.redundant.push({
        id,
        coveredBy: greedyCover(features, kept)
          .map((other) => other.id)
          .sort(),
      });
    }
  });
  const redundant = new Set(found.redundant.map(({ id }) => id));
  return { ...found, keep: cases.map(({ id }) => id).filter((id) => !redundant.has(id)), unreached: map.unreached() };
}
