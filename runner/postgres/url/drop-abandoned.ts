import type { Admin } from '../admin.js';
import { dropDatabase } from '../databases.js';

const TEMPLATE_DAYS = 14;

/**
 * A run's databases carry its id, and its administrative session has that id as its application name for as long as
 * it lives. A template's comment is the day on which it was last used.
 */
const ABANDONED = `
  select datname
  from pg_catalog.pg_database d
  where pg_catalog.pg_has_role(datdba, 'usage')
    and case
      when datname ~ '^goldstage_run_[0-9a-f]{16}_[0-9]+$'
        then not exists (select from pg_catalog.pg_stat_activity where application_name = left(d.datname, 30))
      when datname ~ '^goldstage_template_[0-9a-f]{24}$'
        then pg_catalog.shobj_description(oid, 'pg_database') < to_char(current_date - ${TEMPLATE_DAYS}, 'YYYY-MM-DD')
    end`;

/** Drops the databases of runs that were killed, and templates that have long gone unused. */
export async function dropAbandoned(admin: Admin): Promise<void> {
  const { rows } = await admin.query(ABANDONED);
  for (const [name] of rows) await dropDatabase(admin, name ?? '');
}
