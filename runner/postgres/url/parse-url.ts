import { UsageError } from '../../system/errors.js';
import { KEYWORDS, type Keywords } from './keywords.js';

const SCHEME = /^postgres(?:ql)?:\/\//i;
/** A `?` that no `name=` follows is part of a password, as it is to libpq. */
const END_OF_AUTHORITY = /\/|\?[\w.-]+=|\?$|$/;
const HOST_AND_PORT = /^(?:\[(?<ipv6>[^\]]+)\]|(?<name>[^:[\]]*))(?::(?<port>\d*))?$/;
const ESCAPED_BYTES = /(?:%[0-9a-f]{2})+/gi;
/** What `ssl=` means. libpq knows only `true`; the others are node-postgres's. */
const MODE_OF_SSL = new Map([
  ['true', 'require'],
  ['1', 'require'],
  ['no-verify', 'no-verify'],
  ['false', 'disable'],
  ['0', 'disable'],
]);

/** No message quotes the URL: any part of one that is misread may be the password. */
function unreadable(): UsageError {
  return new UsageError('the URL cannot be read. Percent-encode the / ? # and @ in its password');
}

function decode(text: string): string {
  return text.replace(ESCAPED_BYTES, (escaped) => Buffer.from(escaped.replaceAll('%', ''), 'hex').toString());
}

function splitAtFirst(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

function readAuthority(authority: string): Keywords {
  const at = authority.lastIndexOf('@');
  const [user, password] = splitAtFirst(authority.slice(0, Math.max(at, 0)), ':');
  const hosts: string[] = [];
  const ports: string[] = [];
  for (const entry of authority.slice(at + 1).split(',')) {
    const parts = HOST_AND_PORT.exec(entry)?.groups;
    if (!parts) throw unreadable();
    hosts.push(decode(parts.ipv6 ?? parts.name ?? ''));
    ports.push(parts.port ?? '');
  }
  return { user: decode(user), password: decode(password), host: hosts.join(','), port: ports.join(',') };
}

/** Other drivers' parameters, such as Prisma's `schema`, are passed over. A keyword in another spelling is not. */
function refuseMisspelling(name: string): void {
  const loose = (text: string) => text.toLowerCase().replace(/[-_]/g, '');
  const meant = name === 'database' ? 'dbname' : KEYWORDS.find((keyword) => loose(keyword) === loose(name));
  if (meant) throw new UsageError(`the URL has the unknown parameter "${name}". Write ${meant}`);
}

function readQuery(query: string): Keywords {
  const keywords: Keywords = {};
  let modeOfSsl: string | undefined;
  for (const pair of query.split('&').filter(Boolean)) {
    const [name = '', value = ''] = splitAtFirst(pair, '=').map(decode);
    const keyword = KEYWORDS.find((known) => known === name);
    if (keyword) keywords[keyword] = value;
    else if (name === 'ssl') modeOfSsl = MODE_OF_SSL.get(value) ?? value;
    else refuseMisspelling(name);
  }
  if (modeOfSsl) keywords.sslmode ??= modeOfSsl;
  // URLSearchParams writes a space as a plus sign, which libpq would keep.
  if (keywords.options?.startsWith('-c+')) keywords.options = keywords.options.replaceAll('+', ' ');
  return keywords;
}

/** What a URL itself says. Its query goes over its other parts. */
export function parseUrl(url: string): Keywords {
  if (!SCHEME.test(url)) throw new UsageError('it must be a URL such as postgres://user:password@host:5432/database');
  const rest = url.replace(SCHEME, '').trimEnd();
  const authorityEnd = rest.search(END_OF_AUTHORITY);
  const authority = rest.slice(0, authorityEnd);
  const [path, query] = splitAtFirst(rest.slice(authorityEnd), '?');

  const mayEndInsidePassword = authority.includes(':') && !authority.includes('@');
  const [firstName] = splitAtFirst(query, '=');
  if (mayEndInsidePassword && `${path}${firstName}`.includes('@')) throw unreadable();

  const parts = { ...readAuthority(authority), dbname: decode(path.slice(1)) };
  const given = Object.entries(parts).filter(([, value]) => value !== '');
  return { ...Object.fromEntries(given), ...readQuery(query) };
}
