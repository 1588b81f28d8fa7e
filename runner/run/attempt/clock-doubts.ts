import { expressionsKey } from '../../gateway/schema-code.js';
import { hasEffect } from '../../gateway/statements/effect.js';
import { findBodyEffects } from '../../gateway/statements/find-effects.js';
import { OWN_CLOCK_PASSED_OVER } from '../../postgres/clock/own-functions.js';
import type { Job } from '../job.js';
import type { Attempt } from './attempt.js';

/** The SQL that a case runs without a client sending it. Null if that cannot be told. */
function sqlBesideClients({ database, suite }: Job): string[] | null {
  if (!database || database.plan.datasets.some(({ triggers }) => triggers)) return null;
  const steps = database.plan.scripts.flatMap((script) => script.steps);
  return [...steps.map(({ statement }) => statement.sql), ...suite.taps.map(({ query }) => query)];
}

/** Those of the schema's doubts whose routine the case may have called. */
function doubtsOfRoutines({ job, recording }: Attempt): string[] {
  const doubts = job.database?.template.facts.clockDoubts ?? [];
  if (doubts.length === 0) return [];
  const sent = recording.statements.distinct;
  const others = sqlBesideClients(job);
  if (!sent || !others) return doubts.map(({ text }) => text);

  const found = [...sent, ...others].map(findBodyEffects);
  const names = new Set(found.flatMap((statement) => [...statement.names]));
  // Filling a table evaluates its defaults and checks.
  for (const { name } of job.database?.plan.tables ?? []) names.add(expressionsKey(name));
  const computesSql = found.some(({ effects }) => hasEffect(effects, 'runs-dynamic-sql'));
  const reached = doubts.filter(({ reachedBy }) => computesSql || reachedBy.some((name) => names.has(name)));
  return reached.map(({ text }) => text);
}

/** Warnings of the places in which a case's SQL may have read another clock than it should. */
export function warnOfClock(attempt: Attempt): string[] {
  const reported = [...attempt.recording.clockDoubts];
  const ofOwnClock = reported.filter((doubt) => doubt.startsWith(OWN_CLOCK_PASSED_OVER));
  if (attempt.job.now === null) return ofOwnClock;
  const doubts = [...doubtsOfRoutines(attempt), ...reported.filter((doubt) => !ofOwnClock.includes(doubt))];
  return [...ofOwnClock, ...doubts.map((doubt) => `The frozen clock may be missed. ${doubt}`)];
}
