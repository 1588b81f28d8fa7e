import { planClock } from '../../postgres/clock.js';
import type { Session } from '../../postgres/session.js';
import { keptStatements } from '../../schema/apply-schema.js';
import type { ScriptedSchema } from '../../schema/read-schema.js';
import { SetupError } from '../../system/errors.js';
import { SqlError } from '../../wire/sql-error.js';
import { type Facts, renewFacts } from '../facts.js';
import { ReplacedCode } from '../replaced-code.js';
import type { Replacement } from '../replacement.js';
import { bodyMattered } from './body-mattered.js';
import { checksAlike } from './checks-alike.js';
import { type FileOutline, outlineOf, type RoutineText, routineTextOf } from './outline.js';
import { readUncalled, type StatementPlace, type UncalledRoutine } from './routine-log.js';

/** How a schema differs from one that was built, if only in the bodies of routines, in comments and in white space. */
export interface BodyEdits {
  routines: (RoutineText & { place: StatementPlace })[];
  /** The files in which statements have moved to other lines. */
  shifted: string[];
}

/** What makes a template's clones equal to those of the edited schema. */
export interface InPlaceEdit {
  replacements: Replacement[];
  facts: Facts;
}

/** Every clone pays for each replacement, until the schema is next built. */
const MOST_REPLACEMENTS = 32;

/** Undefined if more than bodies has changed. Only the files that differ are parsed. Throws a SetupError. */
export function findBodyEdits(source: ScriptedSchema, built: FileOutline[]): BodyEdits | undefined {
  if (built.length !== source.parts.length) return undefined;
  const edits: BodyEdits = { routines: [], shifted: [] };
  for (const [fileNumber, file] of source.parts.entries()) {
    const before = built[fileNumber] as FileOutline;
    if (before.digest === file.digest) continue;
    const after = outlineOf(file, source.skip);
    if (after.shape !== before.shape) return undefined;
    for (const [number, { sql, label }] of keptStatements(file, source.skip).entries()) {
      if (after.lines !== before.lines && !edits.shifted.includes(label)) edits.shifted.push(label);
      const routine = after.bodies[number] === before.bodies[number] ? undefined : routineTextOf(sql);
      if (!routine) continue;
      // What a literal such as 'today' means may depend on the schema as it stands at that point of the build.
      if (planClock(sql).question !== undefined) return undefined;
      edits.routines.push({ ...routine, place: `${fileNumber}:${number}` });
    }
  }
  return edits.routines.length <= MOST_REPLACEMENTS ? edits : undefined;
}

function movesWarning({ shifted }: BodyEdits, { warnings }: Facts): boolean {
  return shifted.some((label) => warnings.some((warning) => warning.startsWith(`${label}:`)));
}

function replacementOf({ oid, checked, searchPath }: UncalledRoutine, code: string): Replacement {
  return { kind: 'routine', object: oid, code, checked, searchPath };
}

/** Undefined if PostgreSQL refuses a body: the build then tells the error, with its file and line. */
async function tryOut(session: Session, replacements: Replacement[], facts: Facts): Promise<InPlaceEdit | undefined> {
  await session.query('begin');
  try {
    await new ReplacedCode().replace(session, replacements);
    const renewed = await renewFacts(session, facts);
    return { replacements: replacements.map((each) => ({ ...each, checked: false })), facts: renewed };
  } catch (error) {
    if (error instanceof SetupError || error instanceof SqlError) return undefined;
    throw error;
  } finally {
    await session.query('rollback');
  }
}

/**
 * Undefined unless replacing the bodies gives what a build from nothing would. `session` is on a clone of the template
 * that was built, and leaves it as it is.
 */
export async function reviseInPlace(
  session: Session,
  facts: Facts,
  source: ScriptedSchema,
  edits: BodyEdits,
): Promise<InPlaceEdit | undefined> {
  if (movesWarning(edits, facts)) return undefined;
  if (edits.routines.length === 0) return { replacements: [], facts };

  const uncalled = await readUncalled(session);
  const edited = [];
  for (const { place, name, body } of edits.routines) {
    const routine = uncalled.find((each) => each.place === place);
    if (!routine || !(await checksAlike(session, routine, body))) return undefined;
    edited.push({ name, body, routine });
  }
  if (bodyMattered(edited, source, uncalled)) return undefined;
  const replacements = edited.map(({ routine, body }) => replacementOf(routine, body));
  return tryOut(session, replacements, facts);
}
