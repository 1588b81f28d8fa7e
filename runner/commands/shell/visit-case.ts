import type { Failure } from '../../model/execution.js';
import type { Environment } from '../../model/project.js';
import type { RunnerOptions, Visitor } from '../../run/runner-contract.js';
import { findCases } from '../../suite/find-cases.js';
import { selectOneCase } from '../../suite/select-cases.js';
import { SetupError, UsageError } from '../../system/errors.js';
import type { Control } from '../base/control.js';
import { withRunner } from '../base/with-runner.js';

export interface VisitOptions<T> {
  runner: RunnerOptions;
  filter: string;
  /** Where the filter starts, if it is a path. */
  cwd: string;
  /** Before or after the algorithm has run. */
  when: Visitor['when'];
  /** Whether to refuse a suite that has no schema. */
  needsDatabase: boolean;
  /** Gets what a command of the suite would get. It must end once `ending` is aborted. */
  visit(environment: Environment, ending: AbortSignal): Promise<T>;
}

export interface VisitEvent {
  /** The visit goes ahead, on the database as the algorithm left it. */
  kind: 'algorithm failed';
  failure: Failure;
}

/** `goldstage shell`: lends a case's database, and resolves to what the visit resolves to. */
export async function visitCase<T>(options: VisitOptions<T>, control: Control<VisitEvent>): Promise<T | undefined> {
  const { signal, onEvent } = control;
  const { casesRoot } = options.runner.project;
  const testCase = selectOneCase(casesRoot, findCases(casesRoot), options.filter, options.cwd);

  return withRunner({ ...options.runner, jobs: 1 }, signal, async (runner) => {
    const suite = await runner.suite(testCase.suite);
    if (options.needsDatabase && !suite.schema) {
      throw new UsageError(`Suite ${testCase.suite.name} has no schema, and so no database to open.`);
    }
    const caseEnded = new AbortController();
    let visited: Promise<T> | undefined;
    const visitor: Visitor = {
      when: options.when,
      async visit(environment, failure) {
        if (failure) onEvent({ kind: 'algorithm failed', failure });
        visited = options.visit(environment, AbortSignal.any([signal, caseEnded.signal]));
        await visited;
      },
    };
    const { failure } = await runner.execute(testCase, { suite: { isolation: 'database' }, visitor });
    caseEnded.abort();
    const answer = await visited;
    if (failure) throw new SetupError(failure.message);
    return answer;
  });
}
