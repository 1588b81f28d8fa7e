import type { Suite } from '../model/suite.js';
import type { Catalog } from '../postgres/catalog.js';
import type { Session } from '../postgres/session.js';
import { prepareDatabase } from '../sandbox/prepare-database.js';
import { settingsOf } from '../sandbox/settings.js';
import type { Template } from '../sandbox/templates.js';

/** Lends the owner's session on a new clone of `template`, without taps or fixtures, and drops the clone afterwards. */
export async function withOwnerSession<T>(
  template: Template,
  suite: Suite,
  use: (session: Session, catalog: Catalog) => Promise<T>,
): Promise<T> {
  const { facts } = template;
  const settings = { ...settingsOf(suite, facts).session, 'goldstage.frozen': suite.now ?? '' };
  const plainSuite = { ...suite, taps: [], automaticStages: null, callStages: [], results: null, role: null };
  const database = await template.clone();
  try {
    const session = await database.connect(settings);
    try {
      await prepareDatabase(session, plainSuite, facts.catalog, {});
      return await use(session, facts.catalog);
    } finally {
      session.close();
    }
  } finally {
    await database.drop();
  }
}
