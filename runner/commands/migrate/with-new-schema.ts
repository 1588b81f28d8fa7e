import type { Catalog } from '../../postgres/catalog.js';
import { rewriteClock } from '../../postgres/clock.js';
import type { Session } from '../../postgres/session.js';
import { applySchema } from '../../schema/apply-schema.js';
import { SetupError } from '../../system/errors.js';
import { type Contents, isSameShape, readContents, readShape, type SchemaShape } from '../upkeep/shape.js';
import type { SuiteJob } from './patch-fixtures.js';

interface NewSchema {
  session: Session;
  shape: SchemaShape;
  /** The rows that it inserts by itself. */
  given: Contents;
  note?: string;
}

/**
 * Lends an empty database of the schema that follows the patch. That is the suite's own, since only it knows which
 * rows it inserts; but where it is behind the patch, or ahead of it, the patched old schema stands in.
 */
export async function withNewSchema<T>(
  job: SuiteJob,
  patched: SchemaShape,
  use: (ground: NewSchema) => Promise<T>,
): Promise<T> {
  const { runner, folder } = job;
  const lend = async (session: Session, shape: SchemaShape, note?: string) =>
    use({ session, shape, given: await readContents(session, patched), note });
  const ifSame = async (session: Session, catalog: Catalog) => {
    const shape = await readShape(session, catalog);
    return isSameShape(shape, patched) ? { answer: await lend(session, shape) } : undefined;
  };
  const done = await runner.withDatabase(folder, {}, ifSame);
  if (done) return done.answer;

  const differs = "the suite's schema does not have the tables and columns that the patch leaves";
  return runner.withDatabase(folder, { schema: job.oldSchema }, async (session) => {
    await applySchema(session, job.patch, { sharedServer: true, transform: rewriteClock }).catch((error) => {
      throw error instanceof SetupError ? new SetupError(`${differs}. Bring it up to date first.`) : error;
    });
    return lend(session, patched, `${folder.name}: ${differs}. The cases may not load until it has.`);
  });
}
