import { unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Variation } from '../../run/runner-contract.js';
import type { Replacement } from '../../sandbox/replacement.js';
import type { ScriptStatement } from '../../sql/script.js';
import { inParallel } from '../../system/in-parallel.js';
import { remember } from '../../system/remember.js';
import { lineStartsOf } from '../mutate/positions.js';
import { placeObject } from '../mutate/sql/place-object.js';
import { bestPlaced, type PlacedSql, placesIn, wordingOf } from '../mutate/sql/placed-sql.js';
import { ProjectTexts } from '../mutate/sql/project-texts.js';
import { readSchemaObjects } from '../mutate/sql/schema-objects.js';
import { tracerOf } from '../mutate/sql/trace-cases.js';
import { readWrittenSchema } from '../mutate/sql/written-definitions.js';
import type { OpenSuite } from '../upkeep/load.js';
import type { ArmMap } from './arm-map.js';
import { hasCaseExpression } from './case-expressions.js';

/** Puts marks into the CASE expressions of one suite's SQL. */
class ArmMarker {
  /** All that it has put. */
  readonly marks = new Set<number>();
  private readonly texts: ProjectTexts;
  private readonly markedBySql = new Map<string, string>();

  constructor(
    private readonly openSuite: OpenSuite,
    private readonly map: ArmMap,
  ) {
    this.texts = new ProjectTexts(openSuite.runner.project.codeRoot);
  }

  schema(): Promise<Replacement[]> {
    const { openSuite, texts } = this;
    return openSuite.runner.withDatabase(openSuite.folder, {}, async (session) => {
      const objects = await readSchemaObjects(session);
      const withArms = objects.filter(({ code }) => hasCaseExpression(code));
      if (withArms.length === 0) return [];
      const written = await readWrittenSchema(openSuite);
      const replacements: Replacement[] = [];
      for (const found of withArms) {
        const object = await placeObject(found, { session, texts, written, objects });
        if (object) replacements.push({ ...object.unchanged, code: this.mark(object.placed) });
      }
      return replacements;
    });
  }

  ofScript(statement: ScriptStatement): ScriptStatement {
    const { sql, label, line } = statement;
    if (!hasCaseExpression(sql)) return statement;
    const file = this.texts.file(label);
    const [placed] = file ? placesIn(file, wordingOf(sql), lineStartsOf(file)[line - 1]) : [];
    return { ...statement, sql: placed ? this.mark(placed) : this.sent(sql) };
  }

  /** What no file spells out has no line to name, and stays as it is. */
  sent(sql: string): string {
    if (!hasCaseExpression(sql)) return sql;
    return remember(this.markedBySql, sql, () => {
      const wording = wordingOf(sql);
      const placed = bestPlaced(this.texts.programs().flatMap((file) => [...placesIn(file, wording)]));
      return placed ? this.mark(placed) : sql;
    });
  }

  private mark(placed: PlacedSql): string {
    return this.map.marked(placed, (mark) => this.marks.add(mark));
  }
}

/**
 * The arms that each case takes. Marks may break SQL, such as an index's expression, so they get a run of their own.
 * `sendingArms` are the cases whose own statements hold a CASE.
 */
export async function traceArms(
  openSuite: OpenSuite,
  cases: Case[],
  sendingArms: Set<Case>,
  map: ArmMap,
): Promise<Map<Case, Set<number>>> {
  const { runner, suite } = openSuite;
  const takenByCase = new Map<Case, Set<number>>();
  if (!suite.schema) return takenByCase;
  const marker = new ArmMarker(openSuite, map);
  const replacements = await marker.schema();
  const ofScript: Variation = { editScript: (script) => script.map((statement) => marker.ofScript(statement)) };
  const ofClients: Variation = { rewriteSent: (sql) => marker.sent(sql) };
  let allMeasured = true;

  const concerned = cases.filter((testCase) => replacements.length > 0 || sendingArms.has(testCase));
  await inParallel(concerned, runner.jobs, async (testCase) => {
    const isScript = testCase.script !== null || suite.run.kind === 'sql' || suite.run.kind === 'file';
    const taken = new Set<number>();
    const tracer = tracerOf({ reached: (mark) => taken.add(mark) });
    const execution = await runner.execute(testCase, { ...(isScript ? ofScript : ofClients), replacements, tracer });
    if (unexpectedFailure(testCase, execution)) allMeasured = false;
    map.take(taken);
    takenByCase.set(testCase, taken);
  });
  // A case that the marks broke may take any arm.
  if (!allMeasured) map.take(marker.marks);
  return takenByCase;
}
