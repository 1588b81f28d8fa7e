import type { EnvContext, SuiteDefinition } from '../model/definition.js';
import type { Environment } from '../model/project.js';
import { SetupError } from '../system/errors.js';

const TYPES_TAKEN = ['string', 'number', 'boolean'];

/** What a suite's `env` gives, as text. `label` names the suite in errors. */
export function suiteVariables({ env }: SuiteDefinition, context: EnvContext, label: string): Environment {
  const given: unknown = typeof env === 'function' ? env({ ...context }) : (env ?? {});
  const rule = `${label}: env must give an object of strings`;
  if (typeof given !== 'object' || given instanceof Promise) throw new SetupError(`${rule}.`);
  const variables: Environment = {};
  for (const [name, value] of Object.entries(given ?? {})) {
    if (!TYPES_TAKEN.includes(typeof value)) throw new SetupError(`${rule}, and ${name} is not one.`);
    variables[name] = String(value);
  }
  return variables;
}
