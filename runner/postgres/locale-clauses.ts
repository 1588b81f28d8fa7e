import { quoteText } from '../sql/quote.js';
import { SetupError } from '../system/errors.js';

/** What systems call their character classes for UTF-8. */
const UTF8_CTYPES = ['C.UTF-8', 'en_US.UTF-8', 'UTF-8', 'en-US'];
const UTF8_SUFFIX = /\.utf-?8$/i;
const NO_LANGUAGE = /^(C|POSIX|und)\b/i;

/** ICU takes any name, and sorts by its root rules when it does not know the language. */
function isKnownLocale(locale: string): boolean {
  const [name = ''] = locale.split('.');
  const tag = name.replace('_', '-');
  if (NO_LANGUAGE.test(tag)) return true;
  try {
    return Intl.Collator.supportedLocalesOf(tag).length > 0;
  } catch {
    return false;
  }
}

function withEachCtype(clause: string): string[] {
  return UTF8_CTYPES.map((ctype) => `${clause} lc_ctype ${quoteText(ctype)}`);
}

/** The ways to ask CREATE DATABASE for a locale, best first. Which of them works depends on the server's system. */
export function localeClauses(locale: string | null, major: number): string[] {
  if (locale !== null && !isKnownLocale(locale)) {
    throw new SetupError(`locale: "${locale}" is no known language. Use a name such as 'en-US' or 'pl-PL'.`);
  }
  const hasProviders = major >= 15;
  const libc = hasProviders ? 'locale_provider libc ' : '';
  const language = locale?.replace(UTF8_SUFFIX, '') ?? 'C';
  const sortsByBytes = ['C', 'POSIX'].includes(language.toUpperCase());
  if (sortsByBytes) return withEachCtype(`${libc}lc_collate 'C'`);

  const libcName = `${language.replace('-', '_')}.UTF-8`;
  const viaLibc = `${libc}locale ${quoteText(libcName)}`;
  if (!hasProviders) return [viaLibc];

  const icuName = language.replace('_', '-');
  const viaIcu = withEachCtype(`locale_provider icu icu_locale ${quoteText(icuName)} lc_collate 'C'`);
  // `en_US.UTF-8` names the C library's collation, and `en-US` ICU's; either stands in for the other.
  const namesEncoding = language !== locale;
  if (namesEncoding) return [viaLibc, ...viaIcu];
  return [...viaIcu, viaLibc];
}
