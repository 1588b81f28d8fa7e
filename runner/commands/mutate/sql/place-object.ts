import type { Session } from '../../../postgres/session.js';
import { withoutEventTriggers } from '../../../sandbox/event-triggers.js';
import { type Replacement, readDefinition, replacementSql } from '../../../sandbox/replacement.js';
import { quoteName } from '../../../sql/quote.js';
import { SqlError } from '../../../wire/sql-error.js';
import { lineStartsOf } from '../positions.js';
import { bestPlaced, type PlacedSql, placedByItself, placesIn, wordingOf } from './placed-sql.js';
import type { ProjectTexts } from './project-texts.js';
import { isView, replacementOf, type SchemaObject } from './schema-objects.js';
import type { WrittenDefinition, WrittenSchema } from './written-definitions.js';

/** The code in which an object's mutants are made. */
export interface PlacedObject {
  placed: PlacedSql;
  /** Puts that code in the object's place, and changes nothing. */
  unchanged: Replacement;
}

export interface Placing {
  session: Session;
  texts: ProjectTexts;
  written: WrittenSchema;
  /** All of the schema's, oldest first. */
  objects: SchemaObject[];
}

/** Whether the object is the same after the replacement, which is then undone. */
async function changesNothing(session: Session, replacement: Replacement): Promise<boolean> {
  const before = await readDefinition(session, replacement);
  const sql = await replacementSql(session, before, replacement);
  try {
    await session.query(`begin; ${withoutEventTriggers(session, sql)}`);
    const after = await readDefinition(session, replacement);
    return after.sql.replaceAll('\r\n', '\n') === before.sql.replaceAll('\r\n', '\n');
  } catch (error) {
    if (error instanceof SqlError) return false;
    throw error;
  } finally {
    await session.query('rollback');
  }
}

/** The replacement with which `code` gives the object as it is, if there is one. */
async function faithfulReplacement(session: Session, found: SchemaObject, code: string): Promise<Replacement | null> {
  const plain = replacementOf(found, code);
  const inOwnSchema = { ...plain, searchPath: `${quoteName(found.schema)}, public` };
  // A schema that turns the check off may hold a body that fails it, as for a temporary table.
  const ways = [plain, inOwnSchema, { ...plain, checked: false }];
  for (const replacement of ways) {
    if (await changesNothing(session, replacement)) return replacement;
  }
  return null;
}

/** Those that may have made the object, the likeliest first. */
function candidatesFor(found: SchemaObject, { written, objects }: Placing): WrittenDefinition[] {
  const kind = isView(found) ? 'view' : 'routine';
  const namesakes = written.definitions
    .filter((each) => each.kind === kind && each.name === found.name)
    .filter(({ schema = found.schema }) => schema === found.schema)
    .reverse();
  // Overloads, and routines of several schemas, may have one body. They are matched in the order of their making.
  const laterTwins = objects.slice(objects.indexOf(found) + 1).filter(({ name, code }) => {
    return name === found.name && code === found.code;
  });
  const twins = namesakes.filter(({ code }) => code.trimEnd() === found.code);
  const passedOver = twins.length > laterTwins.length ? twins.slice(0, laterTwins.length) : [];
  const renamed = written.definitions.filter((each) => each.name !== found.name && each.code.trimEnd() === found.code);
  return [...namesakes.filter((each) => !passedOver.includes(each)), ...renamed.reverse()];
}

async function byDefinition(found: SchemaObject, placing: Placing): Promise<PlacedObject | undefined> {
  for (const { code, file: name, line } of candidatesFor(found, placing)) {
    const file = placing.texts.file(name);
    const unchanged = file && (await faithfulReplacement(placing.session, found, code));
    if (!unchanged) continue;
    const [placed] = placesIn(file, wordingOf(code), lineStartsOf(file)[line - 1]);
    if (placed) return { placed, unchanged };
  }
  return undefined;
}

/** For a routine that a migration in another language, or a DO block, has made. */
function byText({ code }: SchemaObject, { texts, written }: Placing): PlacedSql | undefined {
  const wording = wordingOf(code);
  const latestFirst = written.files.toReversed().flatMap((name) => texts.file(name) ?? []);
  return bestPlaced(latestFirst.flatMap((file) => [...placesIn(file, wording)]));
}

/** Finds the file that defines an object as it now stands. Failing that, its code is PostgreSQL's own text. */
export async function placeObject(found: SchemaObject, placing: Placing): Promise<PlacedObject | undefined> {
  const defined = await byDefinition(found, placing);
  if (defined) return defined;

  const { code, trailingSpace, label } = found;
  const unchanged = await faithfulReplacement(placing.session, found, code + trailingSpace);
  if (!unchanged) return undefined;
  const placed =
    byText(found, placing) ?? placedByItself(placing.texts.nameFor(code, '(schema)', label), wordingOf(code));
  return { placed, unchanged };
}
