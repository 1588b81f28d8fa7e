// goldstage as a contender.
import { cliPath, project } from '../test/support/project.mjs';
import { timeProcess } from './timing.mjs';
import { ALGORITHM, RESULT, SCHEMA, STAGES } from './workload.mjs';

const COMMON = `schema: 'src/schema.sql', result: { rebate: '${RESULT}' }`;
const SUITES = {
  sql: `export default {
    ${COMMON},
    run: { sql: 'select work_out_rebate(:buyer)' },
    stages: {
      offsets: { query: '${STAGES.offsets}', beforeWriteTo: 'monthly_sales' },
      months: { query: '${STAGES.months}', beforeWriteTo: 'rebates' },
    },
  };`,
  js: `import { workOutRebate } from '../../src/rebate.mjs';
  export default { ${COMMON}, run: ({ params }) => workOutRebate(params.buyer) };`,
};

/** A project whose `time(args, options)` times a whole run. With no `url`, that includes starting a server. */
export function timedProject(files, url) {
  const made = project(files, { sharedCache: false, env: url ? { GOLDSTAGE_DATABASE_URL: url } : {} });
  made.time = (args = [], options = {}) =>
    timeProcess([process.execPath, cliPath, ...args], { cwd: made.root, env: made.env, ...options });
  return made;
}

/** The blessed suite `rebate`, with the algorithm in `language`. */
export function rebateProject(language, cases, { url, moreSchema = '' } = {}) {
  const files = { 'src/schema.sql': SCHEMA + moreSchema, 'src/rebate.mjs': ALGORITHM };
  files['cases/rebate/suite.ts'] = SUITES[language];
  for (const { name, buyer, fixtures } of cases) {
    files[`cases/rebate/${name}/case.json`] = { params: { buyer } };
    for (const [table, text] of Object.entries(fixtures)) files[`cases/rebate/${name}/fixtures/${table}.copy`] = text;
  }
  const made = timedProject(files, url);
  made.cli('--update', '--isolation', 'transaction').exits(0);
  return made;
}
