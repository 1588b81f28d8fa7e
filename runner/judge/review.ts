import type { CaseReport } from '../model/report.js';
import { groupBy } from '../system/group-by.js';
import { type FailureGroup, groupFailures, likenessOf } from './group-failures.js';
import { forgetOutput, type Pending } from './last-output.js';
import { acceptPending, obstacleTo, readPending } from './pending.js';
import type { DumpFolders } from './stored-files.js';

export type Answer = 'accept' | 'accept group' | 'reject' | 'skip' | 'skip group' | 'quit';

export interface Question {
  report: CaseReport;
  /** From 1. */
  position: number;
  total: number;
  /** All the cases that begin to differ in the same way. */
  group: FailureGroup;
  /** Those still to come that an answer for the group covers: the same kind of change throughout, and no outlier. */
  alike: CaseReport[];
}

/** The person who decides. */
export interface Reviewer {
  ask(question: Question): Promise<Answer>;
  accepted(id: string, files: string[]): void;
  refused(id: string, reason: string): void;
}

export type ReviewTotals = Record<'accepted' | 'rejected' | 'skipped' | 'refused', number>;

interface Session {
  project: DumpFolders;
  reviewer: Reviewer;
  totals: ReviewTotals;
  /** The output that is still to be decided on, by case. */
  undecided: Map<string, Pending>;
}

function refuse({ reviewer, totals }: Session, caseId: string, reason: string): void {
  totals.refused++;
  reviewer.refused(caseId, reason);
}

function loadPending(session: Session, caseId: string): void {
  const pending = readPending(session.project, caseId);
  if (!pending) return;
  const obstacle = obstacleTo(session.project, pending);
  if (obstacle === null) session.undecided.set(caseId, pending);
  else refuse(session, caseId, obstacle);
}

function accept(session: Session, pending: Pending): void {
  const caseId = pending.report.id;
  const obstacle = acceptPending(session.project, pending);
  if (obstacle !== null) {
    refuse(session, caseId, obstacle);
    return;
  }
  const files = pending.changes.map(({ file }) => file);
  session.totals.accepted++;
  session.reviewer.accepted(caseId, files);
}

function decide(session: Session, caseId: string, answer: Exclude<Answer, 'quit'>): void {
  const pending = session.undecided.get(caseId);
  if (!pending) return;
  session.undecided.delete(caseId);
  switch (answer) {
    case 'accept':
    case 'accept group':
      accept(session, pending);
      break;
    case 'skip':
    case 'skip group':
      session.totals.skipped++;
      break;
    case 'reject':
      forgetOutput(session.project, caseId);
      session.totals.rejected++;
      break;
  }
}

/** The sets of cases that one answer may cover. An outlier stands alone, after the usual cases. */
function batchesOf({ cases, outliers }: FailureGroup): CaseReport[][] {
  const usual = cases.slice(0, cases.length - outliers.length);
  const alikeThroughout = groupBy(usual, (report) => likenessOf(report, report.problems));
  const largestFirst = [...alikeThroughout.values()].sort((a, b) => b.length - a.length);
  return [...largestFirst, ...outliers.map((report) => [report])];
}

async function askInTurn(session: Session): Promise<void> {
  const { reviewer, undecided } = session;
  const total = undecided.size;
  const reports = Array.from(undecided.values(), ({ report }) => report);
  const groups = groupFailures(reports).sort((a, b) => b.cases.length - a.cases.length);
  const batches = groups.flatMap((group) => batchesOf(group).map((cases) => ({ group, cases })));
  for (const { group, cases } of batches) {
    for (const [index, report] of cases.entries()) {
      const position = total - undecided.size + 1;
      const alike = cases.slice(index + 1);
      const answer = await reviewer.ask({ report, position, total, group, alike });
      if (answer === 'quit') return;

      decide(session, report.id, answer);
      const coversGroup = answer === 'accept group' || answer === 'skip group';
      if (coversGroup) {
        for (const { id } of alike) decide(session, id, answer);
        break;
      }
    }
  }
}

/** Goes through what the cases' latest runs left to bless. Skipped output stays for later; rejected output does not. */
export async function review(
  project: DumpFolders,
  caseIds: readonly string[],
  reviewer: Reviewer,
): Promise<ReviewTotals> {
  const totals: ReviewTotals = { accepted: 0, rejected: 0, skipped: 0, refused: 0 };
  const session: Session = { project, reviewer, totals, undecided: new Map() };
  for (const caseId of caseIds) loadPending(session, caseId);
  await askInTurn(session);
  totals.skipped += session.undecided.size;
  return totals;
}
