import { readTraits, type SchemaTraits } from '../gateway/schema-effects.js';
import type { Catalog } from '../postgres/catalog.js';
import { GRANT_ROUTINES } from '../postgres/prelude.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import { type RoutineDoubt, settleRoutines } from './settle-routines.js';
import type { StoredSettings } from './stored-settings.js';

/** What only the building of a schema can tell. */
interface BuildFacts extends StoredSettings {
  warnings: string[];
  /** Whether what was built depends on the day. */
  dated: boolean;
  /** Whether its rows may hold the time of the build. */
  stamped: boolean;
}

/** What is learnt of a schema when its template is built. It is stored in the template, so the two never disagree. */
export interface Facts extends BuildFacts {
  catalog: Catalog;
  traits: SchemaTraits;
  /** The places in its routines that may read the real clock. */
  clockDoubts: RoutineDoubt[];
}

/** Asks the database about the schema as it now stands, once the clock in its routines is settled. */
export async function gatherFacts(session: Session, known: BuildFacts): Promise<Facts> {
  const { readCatalog } = require('../postgres/read-catalog.js') as typeof import('../postgres/read-catalog.js');
  const clockDoubts = await settleRoutines(session);
  const catalog = await readCatalog(async (sql) => (await session.query(sql)).rows);
  const traits = await readTraits(session);
  return { ...known, catalog, traits, clockDoubts };
}

/** Likewise, for a database in which nothing has changed since `facts` but the bodies of routines. */
export async function renewFacts(session: Session, facts: Facts): Promise<Facts> {
  const { readFromRoutines } = require('../postgres/read-catalog.js') as typeof import('../postgres/read-catalog.js');
  const clockDoubts = await settleRoutines(session);
  const renewed = await readFromRoutines(async (sql) => (await session.query(sql)).rows, facts.catalog.tables);
  const traits = await readTraits(session);
  return { ...facts, catalog: { ...facts.catalog, ...renewed }, traits, clockDoubts };
}

export async function storeFacts(session: Session, facts: Facts): Promise<void> {
  const body = `select ${quoteText(JSON.stringify(facts))}`;
  await session.query(`
    create function _goldstage.facts() returns text language sql as ${quoteText(body)};
    ${GRANT_ROUTINES}`);
}

export async function readFacts(session: Session): Promise<Facts> {
  const { rows } = await session.query('select _goldstage.facts()');
  return JSON.parse(rows[0]?.[0] ?? '');
}
