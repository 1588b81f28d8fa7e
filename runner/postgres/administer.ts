import { codeOf, messageOf, SetupError } from '../errors.js';
import { quoteName, quoteText } from '../sql/quote.js';
import { SqlError } from '../wire/sql-error.js';
import type { Session } from './session.js';

/** Runs a statement on a server's administrative session. */
export type Admin = (sql: string) => ReturnType<Session['query']>;

/** Keeps one session, and makes another when it is lost, until it is closed. */
export function adminOf(connect: () => Promise<Session>): Admin & { close(): Promise<void> } {
  let current: Promise<Session> | undefined;
  let closed = false;
  const run = async (sql: string, again = true): ReturnType<Admin> => {
    if (closed) throw new SetupError('The run was stopped.');
    current ??= connect();
    const attempt = current;
    let session: Session | undefined;
    try {
      session = await attempt;
      return await session.query(sql);
    } catch (error) {
      if (session && !session.lost) throw error;
      if (current === attempt) current = undefined;
      if (!session || !again) throw error;
      return run(sql, false);
    }
  };
  const close = async () => {
    closed = true;
    (await current?.catch(() => undefined))?.close();
  };
  return Object.assign((sql: string) => run(sql), { close });
}

const UTF8_CHARACTER_CLASSES = ['C.UTF-8', 'en_US.UTF-8', 'UTF-8', 'en-US'];
const UNKNOWN_LOCALE = ['42809', '22023', '0A000'];

function localeClauses(locale: string | null, major: number): string[] {
  const ctypes = UTF8_CHARACTER_CLASSES.map((ctype) => `lc_ctype ${quoteText(ctype)}`);
  const libc = major >= 15 ? 'locale_provider libc ' : '';
  if (locale === null || /^(C|POSIX)(\.utf-?8)?$/i.test(locale))
    return ctypes.map((ctype) => `${libc}lc_collate 'C' ${ctype}`);
  const language = locale.replace(/\.utf-?8$/i, '');
  const system = `${libc}locale ${quoteText(`${language.replace('-', '_')}.UTF-8`)}`;
  if (major < 15) return [system];
  const icu = `locale_provider icu icu_locale ${quoteText(language.replace('_', '-'))} lc_collate 'C'`;
  const viaIcu = ctypes.map((ctype) => `${icu} ${ctype}`);
  // `en_US.UTF-8` names the C library's collation, and `en-US` ICU's; either stands in for the other.
  return language === locale ? [...viaIcu, system] : [system, ...viaIcu];
}

/** ICU takes any name, and sorts by its root rules when it does not know the language. */
function isLanguage(locale: string): boolean {
  try {
    const tag = locale.replace(/\..*/, '').replace('_', '-');
    return /^(C|POSIX|und)\b/i.test(tag) || Intl.Collator.supportedLocalesOf(tag).length > 0;
  } catch {
    return false;
  }
}

/** Makes an empty UTF-8 database, with the first spelling of the locale that the server's system knows. */
export async function createEmpty(admin: Admin, name: string, locale: string | null, major: number): Promise<void> {
  if (locale !== null && !isLanguage(locale)) {
    throw new SetupError(`locale: "${locale}" is no known language. Use a name such as 'en-US' or 'pl-PL'.`);
  }
  let refusal: unknown;
  for (const clause of localeClauses(locale, major)) {
    try {
      await admin(`create database ${quoteName(name)} template template0 encoding 'UTF8' ${clause}`);
      return;
    } catch (error) {
      if (!(error instanceof SqlError) || !UNKNOWN_LOCALE.includes(codeOf(error) ?? '')) throw error;
      refusal = error;
    }
  }
  throw new SetupError(
    `The server cannot make a database with the locale ${locale ?? 'C.UTF-8'}: ${messageOf(refusal)}. ` +
      "Install that locale on the server's system, or use PostgreSQL 15 or later with ICU.",
  );
}

/** Copying files is the quicker way only where the checkpoints that it needs are free. */
export async function createClone(admin: Admin, name: string, template: string, copyFiles: boolean): Promise<void> {
  await admin(
    `create database ${quoteName(name)} template ${quoteName(template)}${copyFiles ? ' strategy file_copy' : ''}`,
  );
}

/** What cannot be dropped now goes with its cluster, or in the next run's sweep. */
export async function dropDatabase(admin: Admin, name: string): Promise<void> {
  await admin(`drop database if exists ${quoteName(name)} with (force)`).catch(() => {});
}
