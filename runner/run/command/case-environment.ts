import { join } from 'node:path';
import type { Params } from '../../model/definition.js';
import type { Environment } from '../../model/project.js';
import type { VariableChanges } from '../../worker/setup-variables.js';
import type { Attempt } from '../attempt/attempt.js';
import { assertSafeToStart } from '../lane/world-slot.js';

/** A variable longer than this makes Linux refuse to start the program. */
const LONGEST_VARIABLE = 120_000;
const NAMES_THE_SERVER = /^PG(?:HOST|HOSTADDR|PORT|DATABASE|USER|PASSWORD|SERVICE|SERVICEFILE)$/;
const NOT_IN_A_NAME = /[^\p{L}\p{N}]/gu;

function textOf(value: unknown): string {
  if (value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function paramVariables(params: Params): Environment {
  const variables: Environment = {};
  for (const [name, value] of Object.entries(params)) {
    const suffix = name.toUpperCase().replace(NOT_IN_A_NAME, '_');
    const text = textOf(value);
    const fits = text.length < LONGEST_VARIABLE && !text.includes('\0');
    if (fits) variables[`GOLDSTAGE_PARAM_${suffix}`] = text;
  }
  return variables;
}

function afterSetup({ lane, job, world, recording }: Attempt, changes: VariableChanges): Environment {
  const variables = { ...lane.environment, ...world.variables };
  const set: Environment = {};
  for (const [name, value] of Object.entries(changes)) {
    if (NAMES_THE_SERVER.test(name)) continue;
    if (value === null) delete variables[name];
    else set[name] = value;
  }
  const redirected = lane.worlds.redirectSetup(job.suite, world, set);
  assertSafeToStart(redirected);
  for (const warning of redirected.warnings) recording.warn(warning);
  return { ...variables, ...redirected.variables };
}

/** All the variables of a program that is run for a case. */
export function caseEnvironment(attempt: Attempt, fromSetup: VariableChanges): Environment {
  const { testCase, suite, now } = attempt.job;
  return {
    ...afterSetup(attempt, fromSetup),
    ...paramVariables(testCase.params),
    GOLDSTAGE_CASE: testCase.id,
    GOLDSTAGE_PARAMS: JSON.stringify(testCase.params),
    GOLDSTAGE_NOW: now ?? '',
    GOLDSTAGE_SKIP: suite.skip.join(','),
    GOLDSTAGE_FIXTURES: join(testCase.dir, 'fixtures'),
  };
}
