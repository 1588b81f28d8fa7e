import { readFileSync, statSync } from 'node:fs';
import { UsageError } from '../../system/errors.js';

const FIELD = String.raw`((?:\\.|[^:\\])*)`;
/** `host:port:database:user:password`, in which a backslash escapes the next character. */
const ENTRY = new RegExp(`^${Array(5).fill(FIELD).join(':')}`);
const OTHERS_RIGHTS = 0o077;

const withoutEscapes = (field: string) => field.replace(/\\(.)/g, '$1');

/** The password of the first line that fits. `login` is the host, the port, the database and the user. */
export function passwordInFile(file: string, login: string[]): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (process.platform !== 'win32' && (stats.mode & OTHERS_RIGHTS) !== 0) {
    throw new UsageError(
      `the server asks for a password, and ${file} is not used while others can read it (chmod 600)`,
    );
  }
  for (const line of readFileSync(file, 'utf8').split(/\r?\n/)) {
    const [, ...fields] = ENTRY.exec(line) ?? [];
    const password = fields.pop();
    if (password === undefined || line.startsWith('#')) continue;
    const fits = fields.every((field, at) => field === '*' || withoutEscapes(field) === login[at]);
    if (fits) return withoutEscapes(password);
  }
  return undefined;
}
