import { findLackingSettings } from '../export/lacking-settings.js';
import type { Snapshot } from '../export/source/snapshot.js';
import { type Adoption, reloadSuite } from './adoption.js';
import type { SuiteDraft } from './suite-draft.js';

const SETTINGS = `
  select current_setting('TimeZone'), current_setting('search_path'), current_setting('DateStyle'),
    coalesce(to_jsonb(d) ->> 'datlocale', to_jsonb(d) ->> 'daticulocale', datcollate)
  from pg_catalog.pg_database d where datname = current_database()`;

const LIKE_UTC = /^(?:Etc\/)?(?:UTC|GMT|UCT|Universal|Zulu)$|^localtime$/i;
const USUAL_SEARCH_PATH = /^(?:"\$user", *)?public$/;
/** `en_US.UTF-8` or `de-DE`, and not `C.UTF-8`. */
const LANGUAGE_AND_REGION = /^([a-z]{2,3})(?:[_-]([A-Z]{2}))?(?:[.@-]|$)/;
/** A switch or a short number. Any other value may be a secret. */
const HARMLESS_VALUE = /^(?:on|off|true|false|-?\d{1,5}(?:\.\d{1,6})?)$/i;

/** What an algorithm's answer may owe to the source's configuration. The snapshot must not have changed it. */
export async function readSourceSettings(snapshot: Snapshot): Promise<Pick<SuiteDraft, 'settings' | 'locale'>> {
  const [[timeZone, searchPath, dateStyle, collation] = []] = await snapshot.rows(SETTINGS);
  const settings: SuiteDraft['settings'] = {};
  if (timeZone && !LIKE_UTC.test(timeZone)) settings.TimeZone = timeZone;
  if (searchPath && !USUAL_SEARCH_PATH.test(searchPath)) settings.search_path = searchPath;
  if (dateStyle && !dateStyle.endsWith('MDY')) settings.DateStyle = dateStyle;
  const [, ...parts] = LANGUAGE_AND_REGION.exec(collation ?? '') ?? [];
  return { settings, locale: parts.filter(Boolean).join('-') || null };
}

/** Gives the draft the source's custom settings that the code names. The export warns of those that it leaves. */
export async function carryCustomSettings(adoption: Adoption): Promise<void> {
  const { source, runner, bench, draft } = adoption;
  const lacking = await findLackingSettings(source.snapshot, runner, bench.folder);
  const harmless = lacking.filter(([, value]) => HARMLESS_VALUE.test(value));
  if (harmless.length === 0) return;
  Object.assign(draft.settings, Object.fromEntries(harmless));
  await reloadSuite(adoption);
}
