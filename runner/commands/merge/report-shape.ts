import type { TestModeRead } from '../../model/execution.js';
import type {
  CaseReport,
  ChangeSize,
  Comparison,
  Diff,
  LineChange,
  Orphan,
  Problem,
  Profile,
  RowChange,
  RunReport,
  Shard,
  SourceLine,
  TableDiff,
  TextDiff,
} from '../../model/report.js';
import {
  anyNumber,
  anyText,
  completeRecord,
  either,
  flag,
  isObject,
  listOf,
  mistake,
  number,
  oneOf,
  orNull,
  type Rule,
  type Shape,
} from '../../suite/shape.js';

const count = number('a count', (value) => Number.isInteger(value) && value >= 0);
const list = (item: Shape) => listOf(item, 'a list');
const texts = list(anyText);

/** A field that a report may lack, such as one that release 1.0 did not write. */
function orAbsent(shape: Shape): Shape {
  return either(shape, { expected: 'nothing', fits: (value) => value === undefined });
}

const summary = {
  section: orNull(anyText),
  line: count,
  note: orNull(anyText),
  added: count,
  removed: count,
  time: orAbsent(completeRecord<NonNullable<Diff['time']>>({ first: count, of: count })),
};

const tableDiff = completeRecord<TableDiff>({
  ...summary,
  kind: oneOf('table'),
  changed: count,
  columns: texts,
  key: texts,
  changedColumns: texts,
  sizes: orAbsent(list(completeRecord<ChangeSize>({ column: anyText, usual: anyText, alike: count, odd: count }))),
  rows: list(
    completeRecord<RowChange>({
      line: count,
      expected: orNull(texts),
      actual: orNull(texts),
      changed: list(count),
      odd: orAbsent(list(count)),
    }),
  ),
});

const textDiff = completeRecord<TextDiff>({
  ...summary,
  kind: oneOf('text'),
  lines: list(completeRecord<LineChange>({ sign: oneOf('+', '-', ' '), line: count, text: anyText })),
});

function ofKind(kind: string, shape: Shape): Shape {
  return { ...shape, fits: (value) => isObject(value) && value.kind === kind };
}

const problem = completeRecord<Problem>({
  kind: oneOf('setup', 'exception', 'timeout', 'invariant', 'mismatch', 'missing', 'stale'),
  stage: orNull(anyText),
  message: anyText,
  file: orNull(anyText),
  line: orNull(count),
  saved: orNull(anyText),
  diffs: list(either(ofKind('table', tableDiff), ofKind('text', textDiff))),
  origin: orAbsent(list(completeRecord<SourceLine>({ file: anyText, line: count }))),
});

const caseId: Shape = { expected: '<suite>/<case>', fits: (value) => typeof value === 'string' && value.includes('/') };

const caseReport = completeRecord<CaseReport>({
  id: caseId,
  description: orNull(anyText),
  status: oneOf('pass', 'fail', 'error'),
  durationMs: anyNumber,
  isolation: oneOf('transaction', 'database', null),
  stages: texts,
  firstDivergence: orNull(anyText),
  updated: texts,
  problems: list(problem),
  size: anyNumber,
  profile: completeRecord<Profile>({ loadMs: anyNumber, runMs: anyNumber, compareMs: anyNumber, statements: count }),
  warnings: texts,
  skipped: texts,
  reads: list(completeRecord<TestModeRead>({ what: anyText, answer: flag, site: anyText, count })),
  output: anyText,
});

const indexInRange: Rule = (shard, path) => {
  const index = Number(shard.index);
  const isInRange = index >= 1 && index <= Number(shard.count);
  return isInRange ? [] : [mistake(path, 'must have an index from 1 to its count.')];
};

/** The causes are worked out anew from the cases. */
export const reportShape = completeRecord<Omit<RunReport, 'causes'>>({
  version: oneOf(1),
  cases: list(caseReport),
  engine: oneOf('local', 'embedded', 'url', null),
  serverVersion: orNull(anyText),
  durationMs: anyNumber,
  shard: orNull(completeRecord<Shard>({ index: count, count, selection: anyText }, indexInRange)),
  notRun: count,
  orphans: list(completeRecord<Omit<Orphan, 'keptBecause'>>({ file: anyText, removed: flag })),
  comparison: orAbsent(completeRecord<Comparison>({ against: anyText, slices: flag })),
});
