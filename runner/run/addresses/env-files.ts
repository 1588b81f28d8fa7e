import type { Environment } from '../../model/project.js';
import { textOfSmallFile } from '../../system/small-file.js';

const REFERENCE = /\$\{(?<braced>\w+)(?::?-(?<fallback>[^}]*))?\}|\$(?<bare>[A-Za-z_]\w*)/g;

/** A variable as a program may come by it. */
export interface Assignment {
  name: string;
  value: string;
  /** The env file that holds it. Null if it is inherited. */
  file: string | null;
  isFromSetup?: boolean;
}

/** Most readers of env files fill in `${NAME}`. One that is unknown stays as it is written. */
function expand(value: string, known: Environment): string {
  return value.replace(REFERENCE, (written, braced?: string, fallback?: string, bare?: string) => {
    return known[braced ?? bare ?? ''] || fallback || written;
  });
}

export function readEnvFile(file: string): Assignment[] {
  const dotenv: typeof import('dotenv') = require('dotenv');
  // No variable can hold a zero byte.
  const text = textOfSmallFile(file).replaceAll('\0', '');
  const variables = dotenv.parse(text);
  for (const [name, value] of Object.entries(variables)) variables[name] = expand(value, variables);
  return Object.entries(variables).map(([name, value]) => ({ name, value, file }));
}

export function inheritedAssignments(environment: Environment): Assignment[] {
  return Object.entries(environment).map(([name, value]) => ({ name, value, file: null }));
}
