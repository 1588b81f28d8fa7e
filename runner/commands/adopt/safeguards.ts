import type { Environment } from '../../model/project.js';
import { fenceObstacle } from '../../run/fence/fence.js';
import { scan } from '../../sql/scan.js';
import { UsageError } from '../../system/errors.js';
import type { Extract } from '../export/extract.js';
import type { Adoption } from './adoption.js';
import type { SuiteDraft } from './suite-draft.js';

const LEADS_OUT = `
  select 1 from pg_catalog.pg_extension where extname = 'dblink' union all select 1 from pg_catalog.pg_user_mappings`;

export async function refuseUnfencedCommand(environment: Environment): Promise<void> {
  const obstacle = await fenceObstacle(environment);
  if (obstacle === null) return;
  throw new UsageError(
    `The command cannot be kept from the network here: ${obstacle}. If it holds an address of production, it would ` +
      'write there. Install bubblewrap, or make sure that it connects only to DATABASE_URL and add --unfenced.',
  );
}

/** `network` confines programs, and not the server that they ask to connect for them. */
export async function refuseSchemaThatConnects({ runner, bench }: Adoption): Promise<void> {
  const { rows } = await runner.withDatabase(bench.folder, {}, (session) => session.query(LEADS_OUT));
  if (rows.length === 0) return;
  throw new UsageError(
    'The schema has dblink or a user mapping, through which the algorithm could write to another server. Make sure ' +
      'that it does not, and add --unfenced.',
  );
}

function stringsIn(sql: string): string[] {
  const literals = scan(sql).filter(({ kind }) => kind === 'string');
  return literals.map(({ text }) => text.slice(text.indexOf("'") + 1, -1).replaceAll("''", "'"));
}

/** The suite repeats the flags as they were typed. */
export function warningsOfClearLiterals({ seeds, algorithm }: SuiteDraft, { masker }: Extract): string[] {
  const texts = [...seeds.map(({ where }) => where ?? ''), algorithm.kind === 'sql' ? algorithm.sql : ''];
  const literals = new Set(texts.flatMap(stringsIn));
  if (literals.size === 0) return [];
  const columns = new Set<string>();
  masker.all({
    onChange(unit, before) {
      if (literals.has(before)) columns.add(unit);
    },
  });
  return Array.from(
    columns,
    (column) => `suite.ts spells out a value of ${column}, which is masked. If it is personal, pass it with --param.`,
  );
}
