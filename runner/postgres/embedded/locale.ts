import { SetupError } from '../../system/errors.js';

/** PGlite has only ICU's root collation. These languages sort by it, with no rules of their own. */
const SORTS_AS_ROOT = /^(?:und|en|de|fr|ga|id|it|ms|nl|pt|sw|xh|zu)(?:-[a-z]{2})?$/i;
const EXCEPTIONS = /^fr-CA$/i;

/** The ICU locale for initdb, or '' for C. Refuses a locale that has rules of its own. */
export function icuLocale(locale: string | null): string {
  const name = (locale ?? 'C').replace(/\.utf-?8$/i, '').replace('_', '-');
  if (name === 'C' || name === 'POSIX') return '';
  if (SORTS_AS_ROOT.test(name) && !EXCEPTIONS.test(name)) return 'und';
  throw new SetupError(
    `the embedded engine cannot sort by the locale ${JSON.stringify(locale)}: install PostgreSQL, or use --database-url`,
  );
}
