import type { Execution } from '../../../model/execution.js';
import { passes } from '../../../run/reference/judged-run.js';
import type { Tracer, Variation } from '../../../run/runner-contract.js';
import { shapeOf } from '../../../sql/statement-shape.js';
import { inParallel } from '../../../system/in-parallel.js';
import { judgeAgain, type SteadyCase } from '../steady-cases.js';
import type { MarkedObject } from './marks.js';
import type { SuiteSearch } from './sql-mutant.js';

/** What one case does without a mutant. */
export interface CaseTrace {
  steady: SteadyCase;
  /** Null if it could not be measured, and so may reach anything. */
  marks: Set<number> | null;
  /** The different statements that its algorithm sends, and how many it sends in all. */
  sent: Set<string>;
  sentCount: number;
  /** The SQLSTATEs that its clients get in any case. */
  errorCodes: Set<string>;
}

export interface SuiteTrace {
  traces: CaseTrace[];
  /** What every run of the suite's cases needs. */
  variation: Variation;
}

/** Marked code is slower. */
const TIME_FACTOR = 20;
const TIME_MARGIN_MS = 10_000;

export function tracerOf(listeners: Partial<Tracer>): Tracer {
  return { sent() {}, reached() {}, covered() {}, ...listeners };
}

async function traceOnce(
  { runner }: SuiteSearch,
  steady: SteadyCase,
  variation: Variation,
): Promise<{ trace: CaseTrace; execution: Execution }> {
  const marks = new Set<number>();
  const sent = new Set<string>();
  const errorCodes = new Set<string>();
  const tracer = tracerOf({
    sent: (sql) => sent.add(sql),
    reached: (mark) => marks.add(mark),
    failed: ({ code }) => errorCodes.add(code),
  });
  const timeoutMs = Math.ceil(steady.usualMs * TIME_FACTOR + TIME_MARGIN_MS);
  const execution = await runner.execute(steady.testCase, { ...variation, tracer, timeoutMs });
  return { trace: { steady, marks, sent, sentCount: execution.statements, errorCodes }, execution };
}

async function traceCase(search: SuiteSearch, steady: SteadyCase, variation: Variation): Promise<CaseTrace> {
  search.progress(`finding what each case reaches: ${steady.testCase.id}`);
  const marked = await traceOnce(search, steady, variation);
  if (passes(judgeAgain(steady, marked.execution))) return marked.trace;

  search.warn(`What ${steady.testCase.id} reaches could not be measured, so it was tried on all of the schema's code.`);
  const { trace } = await traceOnce(search, steady, { ...variation, replacements: [] });
  return { ...trace, marks: null };
}

/**
 * Whether a module remembers what a statement gave. In a process that is used again, a mutant would then miss its own
 * case, and spoil those of other mutants.
 */
async function remembersAnswers({ runner }: SuiteSearch, { testCase, suite }: SteadyCase): Promise<boolean> {
  if (suite.run.kind !== 'function' || suite.freshProcess) return false;
  const sent: string[] = [];
  const tracer = tracerOf({ sent: (sql) => sent.push(sql) });
  // A connection's first statements are no sign of it, so each run gets new connections.
  const [first] = await runner.executeInTurn([testCase, testCase], { tracer, rewriteSent: (sql) => sql });
  const sentAgain = new Set(sent.splice(first?.statements ?? 0).map(shapeOf));
  return sent.some((sql) => !sentAgain.has(shapeOf(sql)) && !sql.includes('pg_catalog'));
}

function reachesImmutable(traces: CaseTrace[], marked: MarkedObject[]): boolean {
  const ofImmutables = marked.filter(({ found }) => found.immutable).flatMap(({ marks }) => marks);
  return traces.some(({ marks }) => ofImmutables.some((mark) => marks?.has(mark)));
}

/** Runs each case with marks in the schema's code. */
export async function traceCases(
  search: SuiteSearch,
  cases: SteadyCase[],
  marked: MarkedObject[],
): Promise<SuiteTrace> {
  const { jobs } = search.runner;
  const remembering = await inParallel(cases, jobs, (steady) => remembersAnswers(search, steady));
  const variation: Variation = remembering.includes(true) ? { suite: { freshProcess: true } } : {};

  const replacements = marked.map(({ replacement }) => replacement);
  const traceAll = (fresh: boolean) =>
    inParallel(cases, jobs, (steady) => traceCase(search, steady, { ...variation, replacements, fresh }));
  const traces = await traceAll(false);
  // A plan that one case has made hides its constant calls from the next.
  const mayHaveMissedCalls = cases.length > 1 && reachesImmutable(traces, marked);
  return { traces: mayHaveMissedCalls ? await traceAll(true) : traces, variation };
}
