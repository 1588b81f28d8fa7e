import { type Reviewer, type ReviewTotals, review } from '../../judge/review.js';
import type { Project } from '../../model/project.js';
import { findCases } from '../../suite/find-cases.js';
import { type Selection, selectCases } from '../../suite/select-cases.js';
import type { Control } from '../base/control.js';
import { unlessAborted } from '../base/unless-aborted.js';

export interface ReviewOptions {
  project: Project;
  selection: Selection;
  ask: Reviewer['ask'];
}

export type ReviewEvent =
  { kind: 'accepted'; id: string; files: string[] } | { kind: 'refused'; id: string; reason: string };

/** `goldstage review`: asks about what the selected cases' last runs left to bless. */
export function reviewOutput(options: ReviewOptions, control: Control<ReviewEvent>): Promise<ReviewTotals> {
  const { project, selection, ask } = options;
  const { signal, onEvent } = control;
  const cases = selectCases(project.casesRoot, findCases(project.casesRoot), selection);
  const ids = cases.map(({ id }) => id);
  return review(project, ids, {
    ask: (question) => unlessAborted(signal, () => ask(question)),
    accepted: (id, files) => onEvent({ kind: 'accepted', id, files }),
    refused: (id, reason) => onEvent({ kind: 'refused', id, reason }),
  });
}
