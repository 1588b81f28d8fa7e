// A rate or a switch may live in `ALTER DATABASE … SET app.vat = 20`, which no dump of a schema holds.

import type { SuiteFolder } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { quoteText } from '../../sql/quote.js';
import { suiteCodeReader } from './proof/spelt-texts.js';
import type { Snapshot } from './source/snapshot.js';

/** Its value may be a secret. */
export type CustomSetting = [name: string, value: string];

const STORED_CUSTOM_SETTINGS = `
  select distinct name, current_setting(name, true)
  from pg_catalog.pg_db_role_setting, unnest(setconfig) setting, split_part(setting, '=', 1) name
  where name like '%.%' and current_setting(name, true) <> '' and name not in (select s.name from pg_catalog.pg_settings s)
  order by name`;

/** The source's custom settings that the code names, and that a case of the suite would not have. */
export async function findLackingSettings(
  snapshot: Snapshot,
  runner: Runner,
  folder: SuiteFolder,
): Promise<CustomSetting[]> {
  const stored = ((await snapshot.attempt(STORED_CUSTOM_SETTINGS, [])) ?? []) as CustomSetting[];
  if (stored.length === 0) return [];
  const readCode = await suiteCodeReader(runner.project, await runner.suite(folder));
  const code = readCode().join('\n').toLowerCase();
  const named = stored.filter(([name]) => code.includes(name.toLowerCase()));
  if (named.length === 0) return [];

  const questions = named.map(([name]) => `current_setting(${quoteText(name)}, true)`);
  const { rows } = await runner.withDatabase(folder, {}, (session) => session.query(`select ${questions.join(', ')}`));
  return named.filter((_, index) => !rows[0]?.[index]);
}

export function warningOfSetting([name]: CustomSetting): string {
  return `The source has the setting ${name}, which the code names and a case lacks. Give it a value in the suite's settings.`;
}
