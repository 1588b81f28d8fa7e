import type { Tap } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { findTable, nameParts } from '../../postgres/find-table.js';
import type { Attempt } from './attempt.js';
import type { Ending } from './carry-out.js';
import { warnOfClock } from './clock-doubts.js';
import { warnOfRealDate } from './real-date.js';

export interface EndedAttempt {
  attempt: Attempt;
  ending: Ending;
  /** Where the user's code set a timer that has not fired. */
  leftoverTimer: string | null;
}

function ofSchema({ attempt }: EndedAttempt): string[] {
  return attempt.job.database?.template.facts.warnings ?? [];
}

function recorded({ attempt }: EndedAttempt): string[] {
  return attempt.recording.warnings();
}

function clockDoubts({ attempt }: EndedAttempt): string[] {
  return warnOfClock(attempt);
}

function timerOutlivedCase({ leftoverTimer }: EndedAttempt): string[] {
  if (!leftoverTimer) return [];
  return [
    `A timer set at ${leftoverTimer} outlived its case, so the next case needed a new process. Clear it, or wait for it.`,
  ];
}

function neverConnected({ attempt, ending }: EndedAttempt): string[] {
  if (!attempt.job.database || ending.kind !== 'finished' || ending.connected) return [];
  return [
    "The algorithm never connected to the case's database. If it should, make it use DATABASE_URL or PGHOST, or set its own variables in the suite's env.",
  ];
}

function isMaterializedView(name: string, { materializedViews }: Catalog): boolean {
  const wanted = (nameParts(name) ?? [name]).at(-1);
  return materializedViews.some(({ id }) => nameParts(id)?.at(-1) === wanted);
}

/** A table that exists and was not written to is no mistake of the suite's. */
function explainSilentTap(tap: Tap, catalog: Catalog): string[] {
  const headline = `Stage "${tap.stage}" was not dumped`;
  if (tap.on === 'statement') return [`${headline}: no statement that a client sent matches ${tap.pattern}.`];
  const lookup = findTable(catalog, tap.table);
  if (lookup.kind !== 'missing') return [];
  if (isMaterializedView(tap.table, catalog)) return [];
  return [`${headline}: nothing wrote to ${tap.table}. ${lookup.problem} If it is a view, tap the table behind it.`];
}

function tapsNeverFired({ attempt: { job, recording }, ending }: EndedAttempt): string[] {
  if (!job.database || ending.kind !== 'finished') return [];
  const { catalog } = job.database.template.facts;
  const silent = job.suite.taps.filter(({ stage }) => !recording.stages.has(stage));
  return silent.flatMap((tap) => explainSilentTap(tap, catalog));
}

function readRealClock({ attempt, ending }: EndedAttempt): string[] {
  const results = ending.kind === 'finished' ? ending.checked.results : [];
  const warning = warnOfRealDate(attempt, { stages: attempt.recording.stages.inOrder(), results });
  return warning ? [warning] : [];
}

/** In the order in which their warnings are shown. */
const SOURCES = [ofSchema, recorded, clockDoubts, timerOutlivedCase, neverConnected, tapsNeverFired, readRealClock];

export function warningsOf(ended: EndedAttempt): string[] {
  return SOURCES.flatMap((source) => source(ended));
}
