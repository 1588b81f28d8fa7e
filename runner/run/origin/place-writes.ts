import { readFileSync } from 'node:fs';
import type { Project } from '../../model/project.js';
import type { SourceLine } from '../../model/report.js';
import { withoutWrappers } from '../../postgres/call-frames.js';
import { framesOf } from '../../sql/frames.js';
import { routineBody } from '../../sql/routine-body.js';
import { scan } from '../../sql/scan.js';
import type { ScriptStatement } from '../../sql/script.js';
import { splitStatements } from '../../sql/split.js';
import { labelOf } from '../../system/label-of.js';
import { linesBefore } from '../../system/lines-before.js';
import { remember } from '../../system/remember.js';
import { statementsOf } from '../attempt/statements-of.js';
import type { Job } from '../job.js';
import { definitionIn, definitionOf, type RoutineDefinition, schemaDefinitions } from '../locate-routines.js';

/** `statements` is how many the algorithm had sent. Null if no file is known to hold the statement. */
export type PlaceWrite = (context: string, statements: number) => SourceLine | null;

const PLPGSQL_FRAME = /^PL\/pgSQL function (?<name>[^(\n]+)\((?<types>.*)\) line (?<line>\d+) /;
const SQL_FRAME = /^SQL function "(?<name>.*)" statement (?<number>\d+)/;
const DO_FRAME = /^PL\/pgSQL function inline_code_block line (?<line>\d+) /;
const OWN_FRAME = 'PL/pgSQL function _goldstage.';

/** SQL in suite.ts is found by its first line. Null unless just one place spells that out. */
function inSuiteFile(statement: ScriptStatement, label: string, source: string): ScriptStatement | null {
  const [firstLine = ''] = (statement.written ?? statement.sql).split('\n', 1);
  const start = source.indexOf(firstLine);
  const isUnique = start !== -1 && start === source.lastIndexOf(firstLine);
  return isUnique ? { ...statement, label, line: linesBefore(source, start) + 1 } : null;
}

/** The algorithm's statements in the order sent, if it is SQL. */
function scriptOf(project: Project, { run, testCase: { suite } }: Job): (ScriptStatement | null)[] {
  if (run.kind === 'file') return statementsOf(project, suite, run);
  if (run.kind !== 'sql' || suite.file === null) return [];
  const source = readFileSync(suite.file, 'utf8');
  const label = labelOf(project.casesRoot, suite.file);
  const isIncluded = (statement: ScriptStatement) => !statement.label.startsWith(label);
  const statements = statementsOf(project, suite, run);
  return statements.map((statement) => (isIncluded(statement) ? statement : inSuiteFile(statement, label, source)));
}

function inRoutine(frame: string, definitions: RoutineDefinition[]): SourceLine | null {
  const { name = '', types, line, number } = (PLPGSQL_FRAME.exec(frame) ?? SQL_FRAME.exec(frame))?.groups ?? {};
  const definition = definitionOf(types === undefined ? `"${name}"` : name, types ?? null, definitions);
  if (!definition) return null;
  if (line !== undefined) return { file: definition.label, line: definition.line + Number(line) - 1 };
  const statement = splitStatements(definition.body)[Number(number) - 1];
  if (!statement) return null;
  return { file: definition.label, line: definition.line + linesBefore(definition.body, statement.start) };
}

function inScript(statement: ScriptStatement, frames: string[]): SourceLine {
  const written = statement.written ?? statement.sql;
  const lineOfBlock = DO_FRAME.exec(frames.at(-1) ?? '')?.groups?.line;
  const body = lineOfBlock === undefined ? undefined : routineBody(scan(written));
  const offset = body ? linesBefore(written, body.start) + Number(lineOfBlock) - 1 : 0;
  return { file: statement.label, line: statement.line + offset };
}

function isRoutineFrame(frame: string): boolean {
  return !frame.startsWith(OWN_FRAME) && (PLPGSQL_FRAME.test(frame) || SQL_FRAME.test(frame));
}

/** A write is placed in the innermost routine that made it, or else in the script. */
export async function writePlacer(project: Project, job: Job): Promise<PlaceWrite> {
  const script = scriptOf(project, job);
  const ofSchema = await schemaDefinitions(project.codeRoot, job);
  const ofScript = script.map((statement) => statement && definitionIn(statement));

  const place: PlaceWrite = (context, statements) => {
    const frames = framesOf(withoutWrappers(context));
    const routineFrame = frames.find(isRoutineFrame);
    if (routineFrame !== undefined) {
      const definedSoFar = ofScript.slice(0, statements).filter((definition) => definition !== null);
      return inRoutine(routineFrame, [...ofSchema, ...definedSoFar]);
    }
    const statement = script[statements - 1];
    return statement ? inScript(statement, frames) : null;
  };
  const placed = new Map<string, SourceLine | null>();
  return (context, statements) => remember(placed, `${statements} ${context}`, () => place(context, statements));
}
