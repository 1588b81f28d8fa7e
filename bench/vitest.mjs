// Vitest as a contender. It runs vitest/*.mjs on a goldstage project's fixtures, with its goldens as file snapshots, so
// a run that passes has given the same results.
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { project } from '../test/support/project.mjs';
import { timeProcess } from './timing.mjs';
import { ALGORITHM, FIXTURE_TABLES, RESULT, SCHEMA, VACUUM } from './workload.mjs';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** `isolation` is "clones" or "rollback". Each of at most two workers gets one test file and a database. */
export async function vitest(server, cases, blessed, isolation) {
  const folder = project({ 'rebate.mjs': ALGORITHM }).remove('node_modules');
  symlinkSync(here('node_modules'), folder.path('node_modules'), 'junction');
  for (const name of readdirSync(here('vitest'))) folder.write({ [name]: readFileSync(here(`vitest/${name}`)) });
  for (const parity of cases.length > 1 ? [0, 1] : [0]) {
    const { name: database, url } = server.createDatabase(SCHEMA);
    const share = {
      database,
      url,
      root: blessed.root,
      cases: cases.filter((_, index) => index % 2 === parity).map(({ name, buyer }) => ({ name, buyer })),
      ...{ tables: FIXTURE_TABLES, result: RESULT, vacuum: VACUUM },
    };
    const text = `import { declare } from './${isolation}.mjs';\nawait declare(${JSON.stringify(share)});\n`;
    folder.write({ [`share-${parity}.test.mjs`]: text });
  }
  // With CI set, Vitest writes no snapshot.
  const command = [process.execPath, here('node_modules/vitest/vitest.mjs'), 'run'];
  const run = () => timeProcess(command, { cwd: folder.root, env: { CI: 'true' } });
  await run();
  return run;
}
