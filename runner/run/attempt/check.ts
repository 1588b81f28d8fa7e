import type { Dump } from '../../model/dump.js';
import type { Result, Violation } from '../../model/execution.js';
import type { ChangesResult, Probe } from '../../model/suite.js';
import type { Attempt } from './attempt.js';
import type { SuiteFunctions } from './suite-functions.js';

/** What a case's results and invariants gave. */
export interface Checked {
  results: Result[];
  violations: Violation[];
}

async function resultOf({ name, sql }: Probe, attempt: Attempt, functions: SuiteFunctions): Promise<Dump | null> {
  const { client, recording, stopper, bind } = attempt;
  stopper.signal.throwIfAborted();
  if (sql === null || !client) return functions.probe('result', name);

  const { last, earlier } = await client.probe(bind(sql), `result "${name}"`);
  if (earlier.length > 0) {
    recording.warn(`Result "${name}" has several queries, and only the last is compared. Give each a name of its own.`);
  }
  return last;
}

async function takeResults(
  probes: (Probe | ChangesResult)[],
  attempt: Attempt,
  functions: SuiteFunctions,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const probe of probes) {
    const isChanges = 'changesTo' in probe;
    const dump = isChanges ? attempt.recording.following?.changesTo(probe) : await resultOf(probe, attempt, functions);
    if (dump) results.push({ name: probe.name, dump });
  }
  return results;
}

/** Null if the invariant holds. Of several queries, the first that finds rows gives the evidence. */
async function evidenceAgainst(
  { name, sql }: Probe,
  attempt: Attempt,
  functions: SuiteFunctions,
): Promise<Dump | null> {
  const { client, stopper, bind } = attempt;
  stopper.signal.throwIfAborted();
  if (sql === null || !client) return functions.probe('invariant', name);

  const { last, earlier } = await client.probe(bind(sql), `invariant "${name}"`);
  const tables = [...earlier.map((answer) => answer.toTable()), last];
  return tables.find(({ rows }) => rows.length > 0) ?? null;
}

export async function violationOf(
  invariant: Probe,
  attempt: Attempt,
  functions: SuiteFunctions,
): Promise<Violation | null> {
  const evidence = await evidenceAgainst(invariant, attempt, functions);
  return evidence && { invariant: invariant.name, evidence };
}

async function findViolations(attempt: Attempt, functions: SuiteFunctions): Promise<Violation[]> {
  const violations: Violation[] = [];
  for (const invariant of attempt.job.suite.invariants) {
    const violation = await violationOf(invariant, attempt, functions);
    if (violation) violations.push(violation);
  }
  return violations;
}

/** Takes the results, and then checks the invariants. `returned` is the result of a suite that names none. */
export async function check(attempt: Attempt, functions: SuiteFunctions, returned: Dump | null): Promise<Checked> {
  const { lane, job, stopper } = attempt;
  stopper.signal.throwIfAborted();
  const files = lane.files.read();
  // Beside the sections of files, what the algorithm gave needs a heading too.
  const bareName = files.length > 0 ? 'result' : null;
  const bare = returned ? [{ name: bareName, dump: returned }] : [];
  const results = job.suite.results ? await takeResults(job.suite.results, attempt, functions) : bare;
  const violations = await findViolations(attempt, functions);
  return { results: [...results, ...files], violations };
}
