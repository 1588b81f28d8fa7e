import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from '../suite/definition.js';
import { decodeText } from '../system/decode-text.js';

export type Environment = Record<string, string>;

const SCHEME = String.raw`(?:jdbc:|r2dbc:)?(?:[a-z]+\+)?(?:postgres(?:ql)?|pgsql|postgis|ecto)(?:\+\w+)?`;
const WHOLE_URL = new RegExp(String.raw`^\s*(${SCHEME}):\/\/`, 'i');
const URL_INSIDE = new RegExp(String.raw`\b(${SCHEME}):\/\/[^\s"']*`, 'gi');
const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*[=:]\s*(?:(["'`])([\s\S]*?)\2|(.*?)(?:\s+#.*)?$)/gm;
/** Libpq reads these, and any of them could lead past the gateway or change what the algorithm sees. */
const POSTGRES_VARIABLE = /^(PG[A-Z]+(_TIMEOUT)?|GOLDSTAGE_(DATABASE_URL|MASK_SECRET|PARAM_.*))$/;
const MACHINE_LOCALE = /^(LC_\w+|LANG|LANGUAGE)$/;

function dotEnvVariables(root: string): [string, string][] {
  return readdirSync(root)
    .filter((name) => name.startsWith('.env'))
    .flatMap((name) => {
      try {
        const assignments = [...decodeText(readFileSync(join(root, name))).matchAll(ASSIGNMENT)];
        return assignments.map(([, key = '', , quoted, bare]): [string, string] => [key, quoted ?? bare ?? '']);
      } catch {
        return [];
      }
    });
}

function redirect(value: string, { url, host, port, user, password, database }: Connection): string {
  const urlFor = (scheme: string) =>
    /^jdbc:/i.test(scheme)
      ? `jdbc:postgresql://${host}:${port}/${database}?user=${user}&password=${password}`
      : url.replace('postgresql', scheme.replace(/^\w+\+(?=postgres)/, ''));
  const scheme = WHOLE_URL.exec(value)?.[1];
  if (scheme) return urlFor(scheme);
  const keywords = [`host=${host}`, `port=${port}`, `dbname=${database}`, `user=${user}`, `password=${password}`];
  if (/^pgsql:\w+=/.test(value)) return `pgsql:${keywords.join(';')}`;
  if (/^\w+=/.test(value) && /(^|\s)dbname=/.test(value)) return keywords.join(' ');
  return value.replace(URL_INSIDE, (_, found: string) => urlFor(found));
}

/**
 * This process's environment with every way to a PostgreSQL server leading to `connection`. A variable that only a
 * `.env` file has is set too, since the libraries that read those files leave a set variable alone.
 */
export function environmentFor(root: string, connection: Connection): Environment {
  const inherited = Object.entries(process.env).flatMap(([name, value = '']): [string, string][] =>
    POSTGRES_VARIABLE.test(name) || MACHINE_LOCALE.test(name) ? [] : [[name, redirect(value, connection)]],
  );
  const fromFiles = dotEnvVariables(root).flatMap(([name, value]): [string, string][] => {
    if (name === 'PGHOSTADDR') return [[name, connection.host]];
    const redirected = redirect(value, connection);
    return redirected === value ? [] : [[name, redirected]];
  });
  return {
    ...Object.fromEntries([...inherited, ...fromFiles]),
    TZ: 'UTC',
    LC_ALL: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    DATABASE_URL: connection.url,
    PGHOST: connection.host,
    PGPORT: String(connection.port),
    PGUSER: connection.user,
    PGPASSWORD: connection.password,
    PGDATABASE: connection.database,
    PGSSLMODE: 'disable',
    PGGSSENCMODE: 'disable',
    GOLDSTAGE_ROOT: root,
  };
}
