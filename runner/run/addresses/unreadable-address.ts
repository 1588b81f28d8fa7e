import { dirname, resolve } from 'node:path';
import { textOfSmallFile } from '../../system/small-file.js';
import type { Assignment } from './env-files.js';
import { postgresUrlsIn, withoutUrls } from './url-notation.js';

/** They quote commands and prose, and no program takes its address from them. */
const NOT_A_SETTING =
  /^(npm_|BASH_FUNC_|SUDO_|GITHUB_|CI_|GIT_|GOLDSTAGE_|_$)|NO_PROXY|MESSAGE|DESCRIPTION|TITLE|COMMIT/i;
const HOST_FIELD = /\b(host|hostname|server)\\?["']?\s*(:|=>?)/i;
const HOST_FLAG = /(^|\s)(-h ?|--host[= ])[\w./]/;
const SIGN_OF_POSTGRES = /\b(5432|5433|6432|postgres|postgresql|pgsql|psql|pg_dump|pg_restore|dbname)\b/i;
/** Inside other text, such as a line of .pgpass or Go's `tcp(host:5432)`. */
const HOST_AND_USUAL_PORT = /([a-z][\w-]*|\d+\.\d+):(5432|5433|6432)(?![\w.-])/i;
const ESCAPED_URL = /postgres(ql)?(%3A%2F%2F|:\\\/\\\/)/i;
const NAMES_SECRET_FILE = /(URL|URI|DSN)_(FILE|PATH)$/i;

function pointsAtFileWithUrl({ name, value, file }: Assignment, root: string): boolean {
  if (!NAMES_SECRET_FILE.test(name)) return false;
  const paths = [resolve(root, value), resolve(file ? dirname(file) : root, value)];
  return paths.some((path) => postgresUrlsIn(textOfSmallFile(path)).length > 0);
}

/** Whether a value looks like a PostgreSQL server's address, URLs aside, though it is in no notation that is known. */
export function holdsUnreadableAddress(assignment: Assignment, root: string): boolean {
  if (NOT_A_SETTING.test(assignment.name)) return false;
  const text = withoutUrls(assignment.value);
  const namesHost = HOST_FIELD.test(text) || HOST_FLAG.test(text);
  if (namesHost && SIGN_OF_POSTGRES.test(assignment.value)) return true;
  return HOST_AND_USUAL_PORT.test(text) || ESCAPED_URL.test(text) || pointsAtFileWithUrl(assignment, root);
}
