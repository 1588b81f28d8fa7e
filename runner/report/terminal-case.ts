import { countLeftOut, describeDiff, summariseDiff } from '../judge/describe-diff.js';
import { describeOrigin } from '../judge/describe-origin.js';
import type { CaseReport, Problem } from '../model/report.js';
import { plural } from '../system/plural.js';
import { terminalLine } from '../system/terminal-text.js';
import { differingStage, isDifference } from './problem-kinds.js';
import type { Style } from './terminal-style.js';

const OUTPUT_LINES = 20;
const DETAIL_DEPTH = 6;
const MAX_NAME_WIDTH = 24;
const MAX_PASSING_STAGES_LISTED = 12;

const indent = (lines: string[], depth: number) => lines.map((line) => ' '.repeat(depth) + line);
const textLines = (text: string) => text.trimEnd().split(/\r?\n/);

function divergence(problem: Problem, stages: readonly string[]): string {
  const stage = differingStage(problem);
  if (stage === null) return 'diverges at the result';
  // The result counts as the last stage.
  return `first diverges at stage ${stages.indexOf(stage) + 1} of ${stages.length + 1}`;
}

/** What became of a case, in a few words. */
export function headline({ problems: [first], stages }: CaseReport): string {
  switch (first?.kind) {
    case undefined:
      return '';
    case 'setup':
      return 'setup error';
    case 'exception':
    case 'timeout':
      return stages.length > 0 ? `${first.kind} after stage ${stages.at(-1)}` : first.kind;
    case 'invariant':
      return first.stage === null ? 'did not end in its expected error' : 'breaks an invariant';
    case 'stale':
      return first.file === null ? 'no longer dumps something' : 'has a stale file';
    case 'missing':
      return first.file === null ? 'dumps something new' : 'has output that is not blessed yet';
    case 'mismatch':
      return divergence(first, stages);
  }
}

export function caseTitle(report: CaseReport, style: Style): string {
  const label = { pass: style.good('PASS '), fail: style.bad('FAIL '), error: style.warning('ERROR') }[report.status];
  return `${label} ${style.strong(terminalLine(report.id))}  ${terminalLine(headline(report))}`.trimEnd();
}

function isCutShort({ diffs }: Problem): boolean {
  return diffs.some((diff) => countLeftOut(diff) > 0);
}

/** The message of a missing file is a title, then the start of the dump with an indent of two. */
function newDumpLines({ message }: Problem, style: Style): string[] {
  const [, ...quoted] = textLines(message);
  return quoted.map((line) => style.added(`+ ${line.slice(2)}`));
}

function details(problem: Problem, style: Style): string[] {
  if (problem.kind === 'missing') return newDumpLines(problem, style);
  const lines: string[] = [];
  const hasSections = problem.diffs.length > 1;
  for (const diff of problem.diffs) {
    if (hasSections) lines.push(style.strong(`## ${diff.section}`));
    lines.push(...describeDiff(diff, style));
  }
  if (problem.saved && isCutShort(problem)) lines.push(style.faint(`The whole dump: ${problem.saved}`));
  return lines;
}

/** A problem with no file comes from comparing two revisions. */
function summaryOf({ kind, file, diffs }: Problem): string {
  if (kind === 'missing') return file === null ? 'dumped only now' : 'no such file yet';
  if (kind === 'stale') return file === null ? 'no longer dumped' : 'stale: nothing was dumped for it';
  return diffs.map(summariseDiff).join('; ');
}

function placeOf({ file, line }: Problem): string | null {
  return file === null || line === null ? file : `${file}:${line}`;
}

function fileLines(problem: Problem, width: number, expanded: boolean, style: Style): string[] {
  const name = terminalLine(problem.stage ?? '').padEnd(width);
  const place = placeOf(problem);
  const where = place === null ? '' : `${style.faint(terminalLine(place))}   `;
  const title = `  ${style.bad('✗')} ${name}  ${where}${terminalLine(summaryOf(problem))}`;
  const origin = problem.origin ? [terminalLine(describeOrigin(problem.origin))] : [];
  const body = expanded ? details(problem, style) : [];
  return [title, ...indent([...body, ...origin], DETAIL_DEPTH)];
}

/** A line for each stage and the result. Later differences mostly follow from the first, which alone is expanded. */
function stageLines({ stages, problems }: CaseReport, expandAll: boolean, style: Style): string[] {
  const differing = problems.filter(isDifference);
  if (differing.length === 0) return [];
  const longestName = differing.reduce((most, { stage }) => Math.max(most, stage?.length ?? 0), 0);
  const width = Math.min(longestName, MAX_NAME_WIDTH);
  const show = (problem: Problem) => fileLines(problem, width, expandAll || problem === differing[0], style);
  const passed = (what: string) => `  ${style.good('✓')} ${what}`;

  const inStages = differing.filter((problem) => differingStage(problem) !== null);
  const ofStage = new Map(inStages.map((problem) => [problem.stage, problem]));
  const passing = stages.filter((stage) => !ofStage.has(stage)).length;
  const listsPassing = passing <= MAX_PASSING_STAGES_LISTED;
  const lines = listsPassing ? [] : [passed(plural(passing, 'stage'))];
  for (const stage of stages) {
    const problem = ofStage.get(stage);
    if (problem) lines.push(...show(problem));
    else if (listsPassing) lines.push(passed(terminalLine(stage)));
  }

  const shown = new Set(stages.map((stage) => ofStage.get(stage)));
  const others = differing.filter((problem) => !shown.has(problem));
  return [...lines, ...others.flatMap(show)];
}

export function outputLines({ output }: CaseReport, style: Style): string[] {
  if (output.trim() === '') return [];
  const lines = textLines(output);
  const title = lines.length > OUTPUT_LINES ? `The last ${OUTPUT_LINES} lines that it printed:` : 'It printed:';
  return indent([title, ...indent(lines.slice(-OUTPUT_LINES), 2)], 2).map(style.faint);
}

/** A case that did not pass, in full. */
export function caseLines(report: CaseReport, expandAll: boolean, style: Style): string[] {
  const faults = report.problems.filter((problem) => !isDifference(problem));
  const printed = report.output.trim();
  const isQuotedAlready = faults.some(({ message }) => message.includes(printed));
  const showOutput = report.status === 'error' && !isQuotedAlready;
  return [
    caseTitle(report, style),
    ...faults.flatMap(({ message }) => indent(textLines(message).map(style.plain), 2)),
    ...stageLines(report, expandAll, style),
    ...(showOutput ? outputLines(report, style) : []),
  ];
}
