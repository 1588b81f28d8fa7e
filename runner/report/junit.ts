import type { CaseReport, RunReport } from '../model/report.js';
import { sumOf } from '../system/sum-of.js';
import { bySuite } from './by-suite.js';
import { markupAttribute, markupText } from './markup-text.js';
import { orphanProblems } from './plain-summary.js';

type Attributes = Record<string, string | number | undefined>;
type Entry = Pick<CaseReport, 'id' | 'status' | 'durationMs' | 'problems' | 'warnings' | 'output'>;

const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);

function openTag(name: string, attributes: Attributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${name}${given.map(([key, value]) => ` ${key}="${markupAttribute(String(value))}"`).join('')}`;
}

function leaf(name: string, attributes: Attributes, text: string): string[] {
  return text === '' ? [] : [`${openTag(name, attributes)}>${markupText(text)}</${name}>`];
}

function parent(name: string, attributes: Attributes, children: string[]): string[] {
  if (children.length === 0) return [`${openTag(name, attributes)}/>`];
  return [`${openTag(name, attributes)}>`, ...children.map((child) => `  ${child}`), `</${name}>`];
}

/** One element for all of a case's problems, since most readers show only the first and some count each. */
function verdict({ status, problems }: Entry): string[] {
  if (status === 'pass') return [];
  const [first] = problems;
  const attributes = { type: first?.kind, message: first?.message.split('\n', 1)[0] };
  const text = problems.map(({ message }) => message).join('\n\n');
  return leaf(status === 'error' ? 'error' : 'failure', attributes, text || status);
}

function testCase(suite: string, entry: Entry): string[] {
  const attributes = {
    classname: suite,
    name: entry.id.slice(suite.length + 1),
    time: seconds(entry.durationMs),
    file: entry.problems.find(({ file }) => file !== null)?.file ?? undefined,
  };
  return parent('testcase', attributes, [
    ...verdict(entry),
    ...leaf('system-out', {}, entry.status === 'pass' ? '' : entry.output),
    ...leaf('system-err', {}, entry.warnings.join('\n')),
  ]);
}

function totals(entries: Entry[]): Attributes {
  const count = (wanted: Entry['status']) => entries.filter(({ status }) => status === wanted).length;
  return { tests: entries.length, failures: count('fail'), errors: count('error') };
}

/** A golden file without a case fails the run, so a reader of this report alone must see a failure too. */
function orphanEntry({ file, message }: { file: string; message: string }): Entry {
  const problem = { kind: 'stale', stage: null, file, line: null, saved: null } as const;
  const problems = [{ ...problem, message, diffs: [] }];
  return {
    id: `golden files without a case/${file}`,
    status: 'fail',
    durationMs: 0,
    problems,
    warnings: [],
    output: '',
  };
}

export function junitReport(report: RunReport): string {
  const entries = [...report.cases, ...orphanProblems(report).map(orphanEntry)];
  const suites = [...bySuite(entries)].flatMap(([name, members]) => {
    const time = seconds(sumOf(members, ({ durationMs }) => durationMs));
    const children = members.flatMap((entry) => testCase(name, entry));
    return parent('testsuite', { name, ...totals(members), skipped: 0, time }, children);
  });
  const root = parent(
    'testsuites',
    { name: 'goldstage', ...totals(entries), time: seconds(report.durationMs) },
    suites,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.join('\n')}\n`;
}
