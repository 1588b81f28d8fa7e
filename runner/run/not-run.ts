import type { Execution } from '../model/execution.js';
import { failureOf } from './case-stopped.js';

/** The execution of a case that `error` kept from starting. */
export function notRun(error: unknown): Execution {
  return {
    isolation: null,
    stages: [],
    results: [],
    failure: failureOf(error),
    violations: [],
    warnings: [],
    reads: [],
    skipped: [],
    output: '',
    loadMs: 0,
    runMs: 0,
    statements: 0,
  };
}
