import { restoreClock, rewriteClock } from '../../postgres/clock.js';
import type { Replacement } from '../../sandbox/replacement.js';
import { statementStarts } from '../../sql/plpgsql-parts.js';
import { linesBefore } from '../../system/lines-before.js';
import type { Point } from '../../worker/coverage.js';
import { markObjects } from '../mutate/sql/marks.js';
import { readSchemaObjects, type SchemaObject } from '../mutate/sql/schema-objects.js';
import { readWrittenSchema, type WrittenDefinition } from '../mutate/sql/written-definitions.js';
import type { OpenSuite } from '../upkeep/load.js';

export interface MarkedRoutines {
  /** For each PL/pgSQL routine, a body that raises a notice before every statement. */
  replacements: Replacement[];
  /** By the number in the notice. Where no file holds the routine, its signature stands for one. */
  points: Point[];
}

/** The built schema may spell the clock otherwise than the file does. */
function defines({ name, code }: WrittenDefinition, routine: SchemaObject): boolean {
  return name === routine.name && restoreClock(rewriteClock(code)).trimEnd() === routine.code;
}

function pointsOf(routine: SchemaObject, definitions: WrittenDefinition[]): Point[] {
  const written = definitions.findLast((definition) => defines(definition, routine));
  const { file, line } = written ?? { file: routine.label, line: 1 };
  return statementStarts(routine.code).map((start) => {
    return { file, line: line + linesBefore(routine.code, start), column: start };
  });
}

export async function markRoutines(openSuite: OpenSuite): Promise<MarkedRoutines> {
  const { runner, folder, suite } = openSuite;
  if (!suite.schema) return { replacements: [], points: [] };
  const objects = await runner.withDatabase(folder, {}, readSchemaObjects);
  const routines = objects.filter(({ form }) => form === 'plpgsql');
  const { definitions } = await readWrittenSchema(openSuite);
  return {
    replacements: markObjects(routines).map(({ replacement }) => replacement),
    points: routines.flatMap((routine) => pointsOf(routine, definitions)),
  };
}
