import { renderDump } from '../dumps/render-dump.js';
import { shapeDump } from '../dumps/shape-dump.js';
import { countLines } from '../dumps/stored-text.js';
import { diffsAsText } from '../report/describe-diff.js';
import { plural } from '../report/plural.js';
import type { Problem, ProblemKind } from '../report/report.js';
import type { Violation } from '../run/execution.js';
import type { Discrepancy } from './compare-files.js';
import { clip, detached } from './diff/excerpt.js';

const MAX_MESSAGE = 8000;
const PREVIEW_LINES = 11;
const PREVIEW_WIDTH = 300;

/** A problem that is not about a stored file. Of a very long message, the start and the end are kept. */
export function problem(kind: ProblemKind, text: string, stage: string | null = null): Problem {
  const half = MAX_MESSAGE / 2;
  const message = text.length > MAX_MESSAGE ? detached(`${text.slice(0, half)}\n…\n${text.slice(-half)}`) : text;
  return { kind, stage, message, file: null, line: null, saved: null, diffs: [] };
}

/** The first lines of a dump, indented. */
function preview(text: string): string {
  const total = countLines(text);
  const lines = text.split('\n', Math.min(total, PREVIEW_LINES)).map((line) => clip(line, PREVIEW_WIDTH));
  if (total > lines.length) lines.push(`… and ${plural(total - lines.length, 'more line')}`);
  return detached(lines.map((line) => `  ${line}`).join('\n'));
}

export function violationProblem({ invariant, evidence }: Violation): Problem {
  const { text } = renderDump(invariant, [shapeDump(evidence, {})]);
  const rows = evidence.kind === 'table' ? ` by ${plural(evidence.rows.length, 'row')}` : '';
  return problem('invariant', `The invariant "${invariant}" is broken${rows}:\n${preview(text)}`, invariant);
}

function messageOf({ kind, stage, file, fresh, diffs }: Discrepancy): string {
  if (kind === 'mismatch') return diffsAsText(diffs, (line) => `${file}:${line}`);
  if (kind === 'missing') return `${file} does not exist yet. It would hold:\n${preview(fresh ?? '')}`;
  return `${file} is stale: ${stage === null ? 'the case has no result' : 'no such stage was dumped'}.`;
}

export function discrepancyProblem(discrepancy: Discrepancy, saved: string | null): Problem {
  const { kind, stage, file, diffs } = discrepancy;
  const line = diffs[0]?.line ?? null;
  return { kind, stage: stage ?? 'result', message: messageOf(discrepancy), file, line, saved, diffs };
}
