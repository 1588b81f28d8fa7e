import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Environment } from '../../model/project.js';
import { findPgDump } from '../../postgres/local/binaries.js';
import { parseUrl } from '../../postgres/url/parse-url.js';
import { applyEdits, type Edit } from '../../sql/edits.js';
import { is } from '../../sql/scan.js';
import { type SqlStatement, splitStatements } from '../../sql/split.js';
import { SetupError, UsageError } from '../../system/errors.js';
import type { Snapshot } from '../export/source/snapshot.js';

const FLAGS = [
  '--schema-only',
  '--no-owner',
  '--no-privileges',
  '--no-publications',
  '--no-subscriptions',
  '--no-security-labels',
  '--no-tablespaces',
  '--no-password',
  '--encoding=UTF8',
  '--lock-wait-timeout=30s',
];
const LARGEST_DUMP_BYTES = 2 ** 29;
/** Its key is new in every dump. */
const RESTRICT_LINE = /^\\(?:un)?restrict \w+\n+/gm;
const OBJECT_HEADING = /^--\n-- Name: .*; Type: .*\n--\n\n/gm;

/** The password goes by the environment, where no list of processes shows it. */
function connectionFor(from: string, environment: Environment): { settings: string; env: Environment } {
  const { password, ...keywords } = parseUrl(from);
  if (keywords.sslmode === 'no-verify') keywords.sslmode = 'require';
  const pairs = Object.entries(keywords).map(([name, value]) => `${name}='${value.replace(/['\\]/g, '\\$&')}'`);
  return { settings: pairs.join(' '), env: password ? { ...environment, PGPASSWORD: password } : environment };
}

/** A foreign server's options are an address, and a user mapping's are a password. */
function editsHidingAddress({ start, end, tokens }: SqlStatement): Edit[] {
  const [create, second, third] = tokens;
  if (!is(create, 'create')) return [];
  if (is(second, 'user') && is(third, 'mapping')) return [{ start, end: end + 1, text: '' }];
  const options = tokens.find((token, at) => is(token, 'options') && is(tokens[at + 1], '('));
  return is(second, 'server') && options ? [{ start: options.start, end, text: '' }] : [];
}

function forTheProject(dump: string): string {
  const plain = dump.replace(RESTRICT_LINE, '').replace(OBJECT_HEADING, '');
  return applyEdits(plain, splitStatements(plain).flatMap(editsHidingAddress));
}

/** The source's schema as of the snapshot, without owners, grants or the addresses of other servers. */
export async function dumpSchema(from: string, snapshot: Snapshot, environment: Environment, signal: AbortSignal) {
  const [[version, snapshotName] = []] = await snapshot.rows(
    "select current_setting('server_version_num')::int / 10000, pg_export_snapshot()",
  );
  const program = findPgDump(Number(version), environment);
  if (program === null) {
    throw new UsageError(
      `Dumping the source's schema needs pg_dump ${version} or later. Install it, or name the schema's files with --schema.`,
    );
  }

  const { settings, env } = connectionFor(from, environment);
  const args = [...FLAGS, `--snapshot=${snapshotName}`, `--dbname=${settings}`];
  try {
    const { stdout } = await promisify(execFile)(program, args, { env, signal, maxBuffer: LARGEST_DUMP_BYTES });
    return forTheProject(stdout);
  } catch (error) {
    const [firstLine] = String((error as { stderr?: string }).stderr ?? '').split('\n');
    throw new SetupError(`Cannot dump the source's schema: ${firstLine}\nName the schema's files with --schema.`);
  }
}
