import type { SqlError } from '../wire/sql-error.js';
import type { StatementTarget } from './read-target.js';
import { NO_PRIVILEGE, type SchemaStatement } from './rule.js';

export const SKIP_ADVICE = 'To leave the statement out: schema: { files: …, skip: [/pattern/] }';

/** Extensions that do not come with PostgreSQL, by the end of their package's name on Debian and Ubuntu. */
const PACKAGES: [extension: RegExp, suffix: string][] = [
  [/^vector$/, 'pgvector'],
  [/^(?:postgis|address_standardizer)/, 'postgis-3'],
  [/^pg_(cron|partman|repack)$/, '$1'],
  [/^(pgtap|pgaudit|pgrouting|hypopg|orafce|timescaledb|rum|hll|http|ip4r|semver)$/, '$1'],
];

/** What to do about a statement of a schema that failed, where the server's own words do not say. */
export function adviceFor(error: SqlError, statement: SchemaStatement, target: StatementTarget): string[] {
  const extension =
    /^(?:required )?extension "(.+)" is not available|extension control file ".*?([^/\\]+)\.control"/.exec(
      error.message,
    );
  if (extension) return [whatToInstall(extension[1] ?? extension[2] ?? '', target), SKIP_ADVICE];
  if (error.code === NO_PRIVILEGE && !target.superuser) {
    return [`${target.user} is not a superuser on this server. Connect as one, or use --engine local.`, SKIP_ADVICE];
  }
  const placeholder = error.code === '42601' && /\$\{[\w:.-]+\}|\{\{.*?\}\}/.exec(statement.text)?.[0];
  if (placeholder) {
    return [
      `${placeholder} looks like a migration tool's placeholder. Have the suite run that tool: schema: { command, inputs }`,
    ];
  }
  return [];
}

function whatToInstall(extension: string, { embedded, major, shared }: StatementTarget): string {
  if (embedded) {
    return `The embedded engine lacks the extension "${extension}". Install PostgreSQL with it, and use --engine local.`;
  }
  const where = `Install the extension "${extension}" for PostgreSQL ${major} ${shared ? 'on the server' : 'on this machine'}`;
  const known = PACKAGES.find(([pattern]) => pattern.test(extension));
  if (!known) return `${where}: from its makers or, if it comes with PostgreSQL, from the package postgresql-contrib.`;
  const suffix = known[1] === '$1' ? extension.replace(...known) : known[1];
  return `${where}: on Debian and Ubuntu, the package postgresql-${major}-${suffix}.`;
}
