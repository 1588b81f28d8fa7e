import { describeDiff, summariseDiff } from './describe-diff.js';
import { plural } from './plural.js';
import type { CaseReport, Problem } from './report.js';
import type { Style } from './terminal-style.js';
import { terminalLine } from './terminal-text.js';

const OUTPUT_LINES = 20;
const MAX_NAME_WIDTH = 24;
const MAX_PASSING_STAGES_LISTED = 12;

const indent = (lines: string[], depth: number) => lines.map((line) => ' '.repeat(depth) + line);
const textLines = (text: string) => text.trimEnd().split(/\r?\n/);

/** What became of a case, in a few words. */
export function headline({ problems: [first], stages }: CaseReport): string {
  if (!first) return '';
  if (first.kind === 'setup') return 'setup error';
  if (first.kind === 'invariant')
    return first.stage === null ? 'did not end in its expected error' : 'breaks an invariant';
  if (first.file === null) return stages.length > 0 ? `${first.kind} after stage ${stages.at(-1)}` : first.kind;
  if (first.kind === 'stale') return 'has a stale file';
  if (first.kind === 'missing') return 'has output that is not blessed yet';
  if (first.file.startsWith('golden/')) return 'diverges at the result';
  // The result counts as the last stage.
  return `first diverges at stage ${stages.indexOf(first.stage ?? '') + 1} of ${stages.length + 1}`;
}

export function caseTitle(report: CaseReport, style: Style): string {
  const label = { pass: style.good('PASS '), fail: style.bad('FAIL '), error: style.warning('ERROR') }[report.status];
  return `${label} ${style.strong(terminalLine(report.id))}  ${terminalLine(headline(report))}`.trimEnd();
}

function isCutShort({ diffs }: Problem): boolean {
  return diffs.some((diff) =>
    diff.kind === 'table'
      ? diff.rows.length < diff.added + diff.removed + diff.changed
      : diff.lines.filter(({ sign }) => sign !== ' ').length < diff.added + diff.removed,
  );
}

function details(problem: Problem, style: Style): string[] {
  if (problem.kind === 'missing') {
    return textLines(problem.message)
      .slice(1)
      .map((line) => style.added(`+ ${line.slice(2)}`));
  }
  const lines = problem.diffs.flatMap((diff) => {
    const title = problem.diffs.length > 1 ? [style.strong(`## ${diff.section}`)] : [];
    return [...title, ...describeDiff(diff, style)];
  });
  return problem.saved && isCutShort(problem) ? [...lines, style.faint(`The whole dump: ${problem.saved}`)] : lines;
}

function fileLines(problem: Problem, width: number, expanded: boolean, style: Style): string[] {
  const place = terminalLine(`${problem.file}${problem.line === null ? '' : `:${problem.line}`}`);
  const words = { missing: 'no such file yet', stale: 'stale: nothing was dumped for it' };
  const summary =
    problem.kind === 'missing' || problem.kind === 'stale'
      ? words[problem.kind]
      : problem.diffs.map(summariseDiff).join('; ');
  const name = terminalLine(problem.stage ?? '').padEnd(width);
  const title = `  ${style.bad('✗')} ${name}  ${style.faint(place)}   ${terminalLine(summary)}`;
  return [title, ...(expanded ? indent(details(problem, style), 6) : [])];
}

/** A line for each stage and the result. Later differences mostly follow from the first, which alone is expanded. */
function stageLines({ stages, problems }: CaseReport, expandAll: boolean, style: Style): string[] {
  const differing = problems.filter(({ file }) => file !== null);
  if (differing.length === 0) return [];
  const ofStage = new Map(
    differing.filter(({ file }) => !file?.startsWith('golden/')).map((each) => [each.stage, each]),
  );
  const longest = differing.reduce((most, { stage }) => Math.max(most, stage?.length ?? 0), 0);
  const show = (problem: Problem) =>
    fileLines(problem, Math.min(longest, MAX_NAME_WIDTH), expandAll || problem === differing[0], style);

  const passing = stages.filter((stage) => !ofStage.has(stage)).length;
  const listed = passing <= MAX_PASSING_STAGES_LISTED;
  const lines = stages.flatMap((stage) => {
    const problem = ofStage.get(stage);
    if (problem) return show(problem);
    return listed ? [`  ${style.good('✓')} ${terminalLine(stage)}`] : [];
  });
  if (!listed) lines.unshift(`  ${style.good('✓')} ${plural(passing, 'stage')}`);
  const shown = new Set(stages.map((stage) => ofStage.get(stage)));
  return [...lines, ...differing.filter((problem) => !shown.has(problem)).flatMap(show)];
}

export function outputLines({ output }: CaseReport, style: Style): string[] {
  if (output.trim() === '') return [];
  const lines = textLines(output);
  const title = lines.length > OUTPUT_LINES ? `The last ${OUTPUT_LINES} lines that it printed:` : 'It printed:';
  return indent([title, ...indent(lines.slice(-OUTPUT_LINES), 2)], 2).map(style.faint);
}

/** A case that did not pass, in full. */
export function caseLines(report: CaseReport, expandAll: boolean, style: Style): string[] {
  const faults = report.problems.filter(({ file }) => file === null);
  const printed = report.output.trim();
  const showOutput = report.status === 'error' && !faults.some(({ message }) => message.includes(printed));
  return [
    caseTitle(report, style),
    ...faults.flatMap(({ message }) => indent(textLines(message).map(style.plain), 2)),
    ...stageLines(report, expandAll, style),
    ...(showOutput ? outputLines(report, style) : []),
  ];
}
