import { statementsOf } from '../../../run/attempt/statements-of.js';
import { scan } from '../../../sql/scan.js';
import type { ScriptStatement } from '../../../sql/script.js';
import { labelOf } from '../../../system/label-of.js';
import { remember } from '../../../system/remember.js';
import { lineStartsOf } from '../positions.js';
import type { SteadyCase } from '../steady-cases.js';
import { withChange } from './changes/change.js';
import { statementChanges, stepChanges } from './changes/statement-changes.js';
import { bestPlaced, mutantOf, type PlacedSql, placedByItself, placesIn, wordingOf } from './placed-sql.js';
import type { SqlMutant, SuiteSearch } from './sql-mutant.js';
import type { CaseTrace } from './trace-cases.js';

/** A statement of a script, and the cases that get as far. */
interface Step {
  statement: ScriptStatement;
  position: 'only' | 'last' | 'earlier';
  reachedBy: Set<SteadyCase>;
}

function keyOf({ label, line, sql }: ScriptStatement): string {
  return `${label}:${line}:${sql}`;
}

/** None if the algorithm is a function or a command. */
function scriptOf({ runner, folder }: SuiteSearch, { testCase, suite }: SteadyCase): ScriptStatement[] {
  const run = testCase.script === null ? suite.run : { kind: 'file' as const, file: testCase.script };
  return run.kind === 'sql' || run.kind === 'file' ? statementsOf(runner.project, folder, run) : [];
}

function positionOf(index: number, script: ScriptStatement[]): Step['position'] {
  if (script.length === 1) return 'only';
  return index === script.length - 1 ? 'last' : 'earlier';
}

/** A case's own run.sql is a test, and only the files that it includes are code. */
function stepsOf(search: SuiteSearch, traces: CaseTrace[]): Step[] {
  const steps = new Map<string, Step>();
  for (const { steady, sentCount } of traces) {
    const { script: ownScript } = steady.testCase;
    const ownLabel = ownScript && labelOf(search.runner.project.codeRoot, ownScript);
    const script = scriptOf(search, steady);
    for (const [index, statement] of script.entries()) {
      if (statement.label === ownLabel) continue;
      const position = positionOf(index, script);
      const step = remember(steps, keyOf(statement), () => ({ statement, position, reachedBy: new Set<SteadyCase>() }));
      if (index < sentCount) step.reachedBy.add(steady);
    }
  }
  return [...steps.values()];
}

/** Where the suite's file has its `run`, since a result may hold the same statement. */
const RUN_KEY = /\brun['"]?\s*:/;

/** `taken` is how far earlier statements of an inline script reach into the suite's file. */
function placeInline({ runner, folder, texts }: SuiteSearch, sql: string, taken: number): PlacedSql | undefined {
  const wording = wordingOf(sql);
  const suiteFile = folder.file === null ? null : texts.file(labelOf(runner.project.codeRoot, folder.file));
  const inSuite = (from: number) => (suiteFile ? bestPlaced(placesIn(suiteFile, wording, from)) : undefined);
  const from = Math.max(taken, suiteFile?.text.search(RUN_KEY) ?? 0);
  const elsewhere = () => bestPlaced(texts.programs().flatMap((file) => [...placesIn(file, wording)]));
  return inSuite(from) ?? inSuite(0) ?? elsewhere();
}

function placeSteps(search: SuiteSearch, steps: Step[]): PlacedSql[] {
  const { texts, folder } = search;
  let taken = 0;
  return steps.map(({ statement: { sql, label, line } }) => {
    const file = texts.file(label);
    const [inFile] = file ? placesIn(file, wordingOf(sql), lineStartsOf(file)[line - 1]) : [];
    const placed = file ? inFile : placeInline(search, sql, taken);
    if (!file) taken = placed?.places.at(-1)?.end ?? taken;
    return placed ?? placedByItself(texts.nameFor(sql, '(sent)', `${folder.name} statement`), wordingOf(sql));
  });
}

function mutantsOfStep({ statement, position, reachedBy }: Step, placed: PlacedSql): SqlMutant[] {
  const tokens = scan(statement.sql);
  const key = keyOf(statement);
  const changes =
    position === 'only' ? statementChanges(tokens) : stepChanges(tokens, { givesResult: position === 'last' });
  return changes.flatMap((change) => {
    const mutant = mutantOf(placed, change, null);
    if (!mutant) return [];
    const sql = withChange(statement.sql, change);
    const mutated = sql.trim() === '' ? [] : [{ ...statement, sql }];
    const editScript = (script: ScriptStatement[]) =>
      script.flatMap((each) => (keyOf(each) === key ? mutated : [each]));
    return [{ mutant, planting: { editScript }, reachedBy: [...reachedBy] }];
  });
}

/** The mutants of an algorithm that is a script. */
export function scriptMutants(search: SuiteSearch, traces: CaseTrace[]): SqlMutant[] {
  const steps = stepsOf(search, traces);
  const places = placeSteps(search, steps);
  return steps.flatMap((step, index) => mutantsOfStep(step, places[index] as PlacedSql));
}
