// Comparing two revisions on every buyer of a live database, against a passing run of stored cases.
import { cpSync } from 'node:fs';
import { scratchDir } from '../../test/support/project.mjs';
import { rebateProject } from '../goldstage.mjs';
import { atMost } from '../verdict.mjs';
import { FIXTURE_TABLES, SCHEMA } from '../workload.mjs';

const MOST_MEGABYTES = 600;
const PLAN = `export: (take, { buyer }) => take('bills', 'buyer = $1', [buyer], { children: ['bill_lines'] }),`;

/** A row that several cases hold, such as an article, is loaded once. */
function copyOfTable(table, everyCase) {
  const files = everyCase.map(({ fixtures }) => fixtures[table].trimEnd().split('\n'));
  const rows = new Map(files.flatMap((lines) => lines.slice(1)).map((line) => [line.split('\t', 1)[0], line]));
  return `copy ${table} (${files[0][0].split('\t')}) from stdin;\n${[...rows.values()].join('\n')}\n\\.\n`;
}

export async function compare({ server, everyCase, cases }) {
  const copies = FIXTURE_TABLES.map((table) => copyOfTable(table, everyCase));
  const production = server.createDatabase(`${SCHEMA};\n${copies.join('')}analyze;`);
  const made = rebateProject('sql', cases).edit(
    'cases/rebate/suite.ts',
    'export default {',
    `export default { ${PLAN}`,
  );
  const other = scratchDir();
  cpSync(made.path('src'), `${other}/src`, { recursive: true });

  // One round, since each of the two is long enough to be its own average.
  const passing = await made.time();
  const slices = ['--from', production.url, '--each', 'select id as buyer from buyers'];
  const compared = await made.time(['compare', '--against', other, ...slices], { weigh: true });
  const what = `Comparing all ${everyCase.length} buyers`;
  return [
    atMost(4, `${what}: a slice, against a passing case`, compared.ms / everyCase.length, passing.ms / cases.length),
    atMost(1, `${what}: memory, against a bound`, compared.megabytes, MOST_MEGABYTES, 'megabytes'),
  ];
}
