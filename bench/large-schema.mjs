// The rebate's suite on a schema of real size.
import { rebateProject } from './goldstage.mjs';

export const MIGRATIONS = 100;
const TABLES_IN_EACH = 5;

export function migration(number) {
  const tables = Array.from({ length: TABLES_IN_EACH }, (_, at) => `other_${number}_${at}`);
  const create = (table) =>
    `create table ${table} (id serial primary key, name text unique, parent int references ${tables[0]}, made timestamptz default now());`;
  return tables.map(create).join('\n');
}

/** Blessed and built, with its routine before all the migrations. */
export function largeProject(cases) {
  const made = rebateProject('sql', cases);
  for (let number = 1; number <= MIGRATIONS; number++) made.write({ [`src/later/${number}.sql`]: migration(number) });
  made.edit('cases/rebate/suite.ts', `'src/schema.sql'`, `['src/schema.sql', 'src/later']`);
  made.cli().exits(0);
  return made;
}
