import { renderDump } from '../dumps/render-dump.js';
import { shapeDump } from '../dumps/shape-dump.js';
import { countLines } from '../dumps/stored-text.js';
import type { Violation } from '../model/execution.js';
import type { Problem, ProblemKind } from '../model/report.js';
import { plural } from '../system/plural.js';
import type { Baseline } from './baseline.js';
import { diffsAsText } from './describe-diff.js';
import { clip, detached } from './diff/excerpt.js';
import type { Discrepancy } from './discrepancies.js';

const MAX_MESSAGE = 8000;
const PREVIEW_LINES = 11;
const PREVIEW_WIDTH = 300;

/** Of a very long message, the start and the end. */
function abridged(message: string): string {
  if (message.length <= MAX_MESSAGE) return message;
  const half = MAX_MESSAGE / 2;
  return detached(`${message.slice(0, half)}\n…\n${message.slice(-half)}`);
}

/** A problem that is not about the baseline. */
export function problem(kind: ProblemKind, message: string, stage: string | null = null): Problem {
  return { kind, stage, message: abridged(message), file: null, line: null, saved: null, diffs: [] };
}

/** The first lines of a dump, indented. */
function preview(text: string): string {
  const total = countLines(text);
  const shown = Math.min(total, PREVIEW_LINES);
  const lines = text.split('\n', shown).map((line) => clip(line, PREVIEW_WIDTH));
  if (total > shown) lines.push(`… and ${plural(total - shown, 'more line')}`);
  return detached(lines.map((line) => `  ${line}`).join('\n'));
}

export function violationProblem({ invariant, evidence }: Violation): Problem {
  const { text } = renderDump(invariant, [shapeDump(evidence, {})]);
  const byRows = evidence.kind === 'table' ? ` by ${plural(evidence.rows.length, 'row')}` : '';
  return problem('invariant', `The invariant "${invariant}" is broken${byRows}:\n${preview(text)}`, invariant);
}

function messageAgainstFiles({ kind, stage, file, fresh, diffs }: Discrepancy): string {
  switch (kind) {
    case 'mismatch':
      return diffsAsText(diffs, (line) => `${file}:${line}`);
    case 'missing':
      return `${file} does not exist yet. It would hold:\n${preview(fresh ?? '')}`;
    case 'stale':
      if (stage === null) return `${file} is stale: the case has no result.`;
      return `${file} is stale: no such stage was dumped.`;
  }
}

function messageAgainstExecution({ kind, stage, fresh, diffs }: Discrepancy): string {
  const name = stage ?? 'result';
  switch (kind) {
    case 'mismatch':
      return diffsAsText(diffs, (line) => `${name}, line ${line}`);
    case 'missing':
      return `Only this run dumped ${name}:\n${preview(fresh ?? '')}`;
    case 'stale':
      return `Only the other run dumped ${name}.`;
  }
}

/** Against another execution a problem names no file, since none holds what it was compared with. */
function problemWithoutOrigin(discrepancy: Discrepancy, against: Baseline['source'], saved: string | null): Problem {
  const { kind, file, diffs } = discrepancy;
  const stage = discrepancy.stage ?? 'result';
  if (against === 'execution') {
    return { kind, stage, message: messageAgainstExecution(discrepancy), file: null, line: null, saved, diffs };
  }
  const line = diffs[0]?.line ?? null;
  return { kind, stage, message: messageAgainstFiles(discrepancy), file, line, saved, diffs };
}

export function discrepancyProblem(
  discrepancy: Discrepancy,
  against: Baseline['source'],
  saved: string | null,
): Problem {
  const { origin } = discrepancy;
  const found = problemWithoutOrigin(discrepancy, against, saved);
  return origin ? { ...found, origin } : found;
}
