// Run reports to give to the functions that format them.

/** Text that ends or starts something in XML, HTML, Markdown, a terminal or a workflow command. */
export const ODD = '</script></pre><b id="x">&amp;]]> `*[a](b)\n\n::warning::100%,\r\u001b[31m\u0000\ud800\uffff';

export function problem(kind, more = {}) {
  return { kind, stage: null, message: `a ${kind}`, file: null, line: null, saved: null, diffs: [], ...more };
}

/** A stage, or the result, in which the cost of one row changed from 2.55 and one row is new. */
export function mismatch(id, stage, value = '2.56') {
  const rows = [
    { line: 7, expected: ['A-1', '2.55'], actual: ['A-1', value], changed: [1] },
    { line: 9, expected: null, actual: ['C-3', '1.00'], changed: [] },
  ];
  const counts = { changed: 1, added: 1, removed: 0 };
  const names = { columns: ['product', 'cost'], key: ['product'], changedColumns: ['cost'] };
  const diffs = [{ kind: 'table', section: null, line: 7, note: null, ...counts, ...names, rows }];
  const file = stage === 'result' ? `golden/${id}.txt` : `cases/${id}/expected/${stage}.txt`;
  return problem('mismatch', { stage, file, line: 7, diffs, message: `${file}:7: cost 2.55 → ${value}` });
}

export function caseReport(id, problems = [], more = {}) {
  const erred = problems.some(({ kind }) => ['setup', 'exception', 'timeout'].includes(kind));
  return {
    id,
    description: null,
    status: erred ? 'error' : problems.length > 0 ? 'fail' : 'pass',
    durationMs: 12,
    isolation: 'transaction',
    stages: ['documents', 'layers', 'issues'],
    firstDivergence: problems.find(({ file }) => file)?.stage ?? null,
    updated: [],
    problems,
    size: 10,
    profile: { loadMs: 2, runMs: 9, compareMs: 1, statements: 4 },
    warnings: [],
    skipped: [],
    reads: [],
    output: '',
    ...more,
  };
}

export function runReport(cases, more = {}) {
  const server = { engine: 'local', serverVersion: '16.2' };
  return { version: 1, ...server, durationMs: 1500, shard: null, cases, notRun: 0, orphans: [], ...more };
}

/** A pass, two failures with one cause, a broken invariant and an error. */
export const mixed = runReport([
  caseReport('stock/fine'),
  caseReport('stock/dear', [mismatch('stock/dear', 'layers'), mismatch('stock/dear', 'result')], { size: 50 }),
  caseReport('stock/cheap', [mismatch('stock/cheap', 'layers', '0.07')]),
  caseReport('stock/negative', [problem('invariant', { stage: 'never negative' })]),
  caseReport('bills/crash', [problem('exception', { message: 'no tariff\nat line 41' })], { stages: ['usage'] }),
]);

/** ODD wherever a user's text can be. */
export const odd = runReport(
  [
    caseReport(`${ODD.replaceAll('/', '')}/${ODD}`, [mismatch(ODD, ODD, ODD)], {
      description: ODD,
      stages: [ODD, '__proto__'],
      warnings: [ODD],
      skipped: [ODD],
      output: ODD,
    }),
    caseReport('constructor/thrown', [problem('exception', { message: ODD })]),
  ],
  { orphans: [{ file: `golden/${ODD}.txt`, removed: false }] },
);
