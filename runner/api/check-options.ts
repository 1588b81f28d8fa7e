import { inspect } from 'node:util';
import { UsageError } from '../system/errors.js';
import { suggest } from '../system/suggest.js';
import type { RunOptions } from './public-types.js';

type OptionName = keyof RunOptions;

interface OptionRule {
  expected: string;
  fits(value: unknown): boolean;
}

const MOST_JOBS = 256;

const isString = (value: unknown) => typeof value === 'string';

/** Not `instanceof`: a test runner's sandbox may have an AbortSignal class of its own. */
function isSignal(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'aborted' in value && 'addEventListener' in value;
}

function isJobCount(value: unknown): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MOST_JOBS;
}

const RULES: Record<OptionName, OptionRule> = {
  root: { expected: "a folder's path", fits: (value) => isString(value) && value !== '' },
  jobs: { expected: `a whole number from 1 to ${MOST_JOBS}`, fits: isJobCount },
  filters: { expected: 'a list of strings', fits: (value) => Array.isArray(value) && value.every(isString) },
  update: { expected: 'true or false', fits: (value) => typeof value === 'boolean' },
  signal: { expected: 'an AbortSignal', fits: isSignal },
  onCase: { expected: 'a function', fits: (value) => typeof value === 'function' },
};

function mistakeIn(key: string, value: unknown, allowed: OptionName[]): string | null {
  const name = allowed.find((each) => each === key);
  if (name === undefined) {
    const hint = suggest(key, allowed) || ` The options are ${allowed.join(', ')}.`;
    return `there is no option "${key}".${hint}`;
  }
  if (value === undefined || RULES[name].fits(value)) return null;
  return `${name} must be ${RULES[name].expected}, not ${inspect(value, { depth: 0 })}.`;
}

/** Throws a UsageError with every mistake. A misspelt `filters` beside `update` would otherwise bless every case. */
export function checkOptions(functionName: string, options: unknown, allowed: OptionName[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options) || options instanceof URL) {
    throw new UsageError(`${functionName}() takes an object of options, such as { root: '.' }.`);
  }
  const mistakes = Object.entries(options).flatMap(([key, value]) => mistakeIn(key, value, allowed) ?? []);
  if (mistakes.length === 0) return;
  throw new UsageError(mistakes.map((mistake) => `${functionName}(): ${mistake}`).join('\n'));
}
