import { conclude } from '../../dist/judge/conclude.js';
import { projectAt } from '../../dist/suite/project-at.js';
import { project } from '../support/project.mjs';

export const text = (content) => ({ kind: 'text', text: content });
export const table = (columns, ...rows) => ({ kind: 'table', columns, rows, source: 'code' });
export const query = (columns, ...rows) => ({ ...table(columns, ...rows), source: 'query' });

export const GOLDEN = 'golden/s/a.txt';
export const stageFile = (name) => `cases/s/a/expected/${name}.txt`;

/** An execution that dumped `stages` (name → a dump or several) and gave `result` or the named `results`. */
export function execution({ stages = {}, result, results = {}, ...rest }) {
  return {
    isolation: null,
    stages: Object.entries(stages).map(([name, parts]) => ({ name, parts: [parts].flat() })),
    results: result ? [{ name: null, dump: result }] : Object.entries(results).map(([name, dump]) => ({ name, dump })),
    failure: null,
    violations: [],
    warnings: [],
    reads: [],
    skipped: [],
    output: '',
    loadMs: 0,
    runMs: 0,
    statements: 0,
    ...rest,
  };
}

/** A project on disk in which executions are judged without being run. */
export function court(files = {}) {
  const made = project(files);
  const judge = ({ id = 's/a', compare = {}, invariants = [], expectError = null, update = 'none', ...rest }) =>
    conclude({
      project: projectAt(made.root, {}),
      testCase: { id, description: null, expectError },
      suite: { compare, invariants },
      execution: execution(rest),
      update,
    });
  return Object.assign(made, { judge, bless: (trial) => judge({ ...trial, update: 'all' }) });
}

/** The report on `after` once `before` is blessed. */
export function change(before, after, compare = {}) {
  const here = court();
  here.bless({ result: before, compare: { result: compare } });
  return here.judge({ result: after, compare: { result: compare } });
}

export const kinds = (report) => report.problems.map(({ kind, stage }) => (stage ? `${kind} ${stage}` : kind));
export const said = (report) => report.problems.map(({ message }) => message).join('\n');
