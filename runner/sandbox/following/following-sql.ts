import { followsChanges, type Suite } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { GRANT_ROUTINES } from '../../postgres/prelude.js';
import type { Session } from '../../postgres/session.js';
import { followCallsSql } from './follow-calls.js';
import { followTablesSql } from './follow-tables.js';
import { COMMON_ROUTINES } from './sql-parts.js';

/** Its event triggers would fire for whatever else goldstage defines, so this comes last. */
export async function followingSql(session: Session, suite: Suite, catalog: Catalog): Promise<string> {
  const statements = [COMMON_ROUTINES];
  if (suite.callStages.length > 0) statements.push(await followCallsSql(session, suite.callStages));
  if (followsChanges(suite)) statements.push(followTablesSql(suite, catalog, session.superuser));
  return [...statements, GRANT_ROUTINES].join('\n');
}
