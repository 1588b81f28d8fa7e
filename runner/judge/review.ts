import { type FailureGroup, groupFailures } from '../report/group-failures.js';
import type { CaseReport } from '../report/report.js';
import { forgetOutput } from './last-output.js';
import { acceptPending, obstacleTo, readPending } from './pending.js';

export type Answer = 'accept' | 'accept group' | 'reject' | 'skip' | 'skip group' | 'quit';

export interface Question {
  report: CaseReport;
  /** From 1. */
  position: number;
  total: number;
  /** The cases still to come that have the same kind of change. */
  alike: FailureGroup;
}

/** The person who decides. */
export interface Reviewer {
  ask(question: Question): Promise<Answer>;
  accepted(id: string, files: string[]): void;
  refused(id: string, reason: string): void;
}

export type ReviewTotals = Record<'accepted' | 'rejected' | 'skipped' | 'refused', number>;

/** Goes through what the cases' latest runs left to bless. Skipped output stays for later; rejected output does not. */
export async function review(root: string, ids: readonly string[], reviewer: Reviewer): Promise<ReviewTotals> {
  const totals: ReviewTotals = { accepted: 0, rejected: 0, skipped: 0, refused: 0 };
  const goesAhead = (id: string, obstacle: string | null) => {
    if (obstacle === null) return true;
    totals.refused++;
    reviewer.refused(id, obstacle);
    return false;
  };
  const pendings = new Map(
    ids
      .flatMap((id) => readPending(root, id) ?? [])
      .filter((pending) => goesAhead(pending.report.id, obstacleTo(root, pending)))
      .map((pending) => [pending.report, pending]),
  );
  const accept = (report: CaseReport) => {
    const pending = pendings.get(report);
    if (!pending || !goesAhead(report.id, acceptPending(root, pending))) return;
    totals.accepted++;
    reviewer.accepted(
      report.id,
      pending.changes.map(({ file }) => file),
    );
  };

  let position = 0;
  for (const { cause, cases } of groupFailures([...pendings.keys()], 'every problem')) {
    for (let report = cases.shift(); report; report = cases.shift()) {
      const answer = await reviewer.ask({
        report,
        position: position + 1,
        total: pendings.size,
        alike: { cause, cases },
      });
      if (answer === 'quit') return { ...totals, skipped: totals.skipped + pendings.size - position };
      const decided = answer.endsWith('group') ? [report, ...cases.splice(0)] : [report];
      position += decided.length;
      if (answer.startsWith('accept')) decided.forEach(accept);
      else if (answer.startsWith('skip')) totals.skipped += decided.length;
      else {
        forgetOutput(root, report.id);
        totals.rejected++;
      }
    }
  }
  return totals;
}
