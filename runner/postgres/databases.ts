import { quoteName } from '../sql/quote.js';
import { codeOf, messageOf, SetupError } from '../system/errors.js';
import { SqlError } from '../wire/sql-error.js';
import type { Admin } from './admin.js';
import { localeClauses } from './locale-clauses.js';

/** The SQLSTATEs with which a server refuses a locale that its system lacks. */
const UNKNOWN_LOCALE = ['42809', '22023', '0A000'];

/** Copying files, from PostgreSQL 15 on, is the quicker way only where the checkpoints that it needs are free. */
type CloneStrategy = 'default' | 'file_copy';

/** Makes an empty UTF-8 database, with the first spelling of the locale that the server's system knows. */
export async function createEmpty(admin: Admin, name: string, locale: string | null, major: number): Promise<void> {
  let refusal: unknown;
  for (const clause of localeClauses(locale, major)) {
    try {
      await admin.query(`create database ${quoteName(name)} template template0 encoding 'UTF8' ${clause}`);
      return;
    } catch (error) {
      const localeIsUnknown = error instanceof SqlError && UNKNOWN_LOCALE.includes(codeOf(error) ?? '');
      if (!localeIsUnknown) throw error;
      refusal = error;
    }
  }
  throw new SetupError(
    `The server cannot make a database with the locale ${locale ?? 'C.UTF-8'}: ${messageOf(refusal)}. ` +
      "Install that locale on the server's system, or use PostgreSQL 15 or later with ICU.",
  );
}

export async function createClone(
  admin: Admin,
  name: string,
  template: string,
  strategy: CloneStrategy,
): Promise<void> {
  let sql = `create database ${quoteName(name)} template ${quoteName(template)}`;
  if (strategy !== 'default') sql += ` strategy ${strategy}`;
  await admin.query(sql);
}

/** What cannot be dropped now goes with its cluster, or in the next run's sweep. */
export async function dropDatabase(admin: Admin, name: string): Promise<void> {
  await admin.query(`drop database if exists ${quoteName(name)} with (force)`).catch(() => {});
}
