/** Any flag voids the compiled code that Node keeps for its own modules, which only a long run makes up for. */
const LEAST_CASES = 200;
/** Thirty times the default, and still few enough for a loop over a large dump to be compiled at once. */
const BYTECODES_BEFORE_OPTIMISING = 2_000_000;

/**
 * A run has hundreds of functions that are each called a few times a case. Node 20 compiles them all, for a fifth of this
 * process's time and no gain. Later versions have no such flag.
 */
export function tuneForRun(cases: number): void {
  const isNode20 = process.versions.node.startsWith('20.');
  if (!isNode20 || cases < LEAST_CASES) return;
  const v8: typeof import('node:v8') = require('node:v8');
  v8.setFlagsFromString(`--interrupt-budget=${BYTECODES_BEFORE_OPTIMISING}`);
}
