import type {
  CaseReport,
  LineChange,
  Orphan,
  Problem,
  Profile,
  RowChange,
  RunReport,
  Shard,
  TableDiff,
  TextDiff,
} from '../report/report.js';
import type { TestModeRead } from '../run/execution.js';

/** Answers null for a value that fits, else the path inside it to what does not, such as `.cases[2].status`. */
type Shape = (value: unknown) => string | null;

const when =
  (fits: (value: unknown) => boolean): Shape =>
  (value) =>
    fits(value) ? null : '';
const oneOf = (...allowed: unknown[]) => when((value) => allowed.includes(value));
const orNull =
  (shape: Shape): Shape =>
  (value) =>
    value === null ? null : shape(value);
const text = when((value) => typeof value === 'string');
const number = when((value) => typeof value === 'number');
const count = when((value) => Number.isInteger(value) && (value as number) >= 0);
const flag = oneOf(true, false);

function listOf(shape: Shape): Shape {
  return (value) => {
    if (!Array.isArray(value)) return '';
    const at = value.findIndex((item) => shape(item) !== null);
    return at === -1 ? null : `[${at}]${shape(value[at])}`;
  };
}

/** Other keys are let through, since a later release may add some. */
function object<T>(shapes: Record<keyof T, Shape>): Shape {
  return (value) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return '';
    for (const [key, shape] of Object.entries<Shape>(shapes)) {
      const misfit = shape((value as Record<string, unknown>)[key]);
      if (misfit !== null) return `.${key}${misfit}`;
    }
    return null;
  };
}

const texts = listOf(text);
const summary = { section: orNull(text), line: count, note: orNull(text), added: count, removed: count };

const tableDiff = object<TableDiff>({
  ...summary,
  kind: oneOf('table'),
  changed: count,
  columns: texts,
  key: texts,
  changedColumns: texts,
  rows: listOf(
    object<RowChange>({ line: count, expected: orNull(texts), actual: orNull(texts), changed: listOf(count) }),
  ),
});

const textDiff = object<TextDiff>({
  ...summary,
  kind: oneOf('text'),
  lines: listOf(object<LineChange>({ sign: oneOf('+', '-', ' '), line: count, text })),
});

const problem = object<Problem>({
  kind: oneOf('setup', 'exception', 'timeout', 'invariant', 'mismatch', 'missing', 'stale'),
  stage: orNull(text),
  message: text,
  file: orNull(text),
  line: orNull(count),
  saved: orNull(text),
  diffs: listOf((value) => (tableDiff(value) === null ? null : textDiff(value))),
});

const caseReport = object<CaseReport>({
  id: when((value) => typeof value === 'string' && value.includes('/')),
  description: orNull(text),
  status: oneOf('pass', 'fail', 'error'),
  durationMs: number,
  isolation: oneOf('transaction', 'database', null),
  stages: texts,
  firstDivergence: orNull(text),
  updated: texts,
  problems: listOf(problem),
  size: number,
  profile: object<Profile>({ loadMs: number, runMs: number, compareMs: number, statements: count }),
  warnings: texts,
  skipped: texts,
  reads: listOf(object<TestModeRead>({ what: text, answer: flag, site: text, count })),
  output: text,
});

const shardFields = object<Shard>({ index: count, count, selection: text });
const shardInRange = when((value) => (value as Shard).index >= 1 && (value as Shard).index <= (value as Shard).count);

export const misfitOfReport = object<RunReport>({
  version: oneOf(1),
  cases: listOf(caseReport),
  engine: oneOf('local', 'embedded', 'url', null),
  serverVersion: orNull(text),
  durationMs: number,
  shard: orNull((value) => shardFields(value) ?? shardInRange(value)),
  notRun: count,
  orphans: listOf(object<Orphan>({ file: text, removed: flag })),
});
