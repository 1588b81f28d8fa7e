// Code that loads an env file over the environment, as dotenv's `override` does, would hand a real address to its
// children, and the guard cannot follow into those that are not Node.
import type { Policy } from './policy.js';

type Variables = NodeJS.ProcessEnv;

function digestOf(value: string): string {
  const { digest }: typeof import('../system/digest.js') = require('../system/digest.js');
  return digest(value);
}

/** The values of `atStart` for those of `variables` that have since got the address of an env file. */
export function overridesToUndo(variables: Variables, atStart: Variables, { fileAddresses }: Policy): Variables {
  const restored: Variables = {};
  for (const { name, digest } of fileAddresses) {
    const value = variables[name];
    const hasChanged = value !== undefined && atStart[name] !== undefined && value !== atStart[name];
    if (hasChanged && digestOf(value) === digest) restored[name] = atStart[name];
  }
  return restored;
}
