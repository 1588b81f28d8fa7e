// What the gateway adds to the cheapest statement, which is where it shows most.
import { timedProject } from '../goldstage.mjs';
import { alternate, timeProcess } from '../timing.mjs';
import { atMost } from '../verdict.mjs';

const STATEMENTS = 20_000;
const CLIENT = `
  import { writeFileSync } from 'node:fs';
  import pg from 'pg';
  const client = new pg.Client(process.env.DATABASE_URL);
  await client.connect();
  const start = performance.now();
  let sum = 0;
  for (let n = 1; n <= ${STATEMENTS}; n++) sum += (await client.query('select $1::int as n', [n])).rows[0].n;
  writeFileSync('each.txt', String((performance.now() - start) / ${STATEMENTS}));
  await client.end();
  process.exitCode = sum === ${(STATEMENTS * (STATEMENTS + 1)) / 2} ? 0 : 1;
  console.log(sum);`;

export async function gateway({ server, rounds }) {
  const command = [process.execPath, 'client.mjs'];
  const files = {
    'client.mjs': CLIENT,
    'schema.sql': 'create table unused ();',
    'cases/relay/suite.ts': `export default ${JSON.stringify({ schema: 'schema.sql', run: { command } })};`,
    'cases/relay/selects/case.json': {},
  };
  const made = timedProject(files, server.url);
  made.cli('--update').exits(0);
  const byItsOwnClock = (run) => () => run().then(() => ({ ms: Number(made.read('each.txt')) }));
  const contenders = {
    relayed: byItsOwnClock(made.time),
    direct: byItsOwnClock(() => timeProcess(command, { cwd: made.root, env: server.env })),
  };
  const { relayed, direct } = await alternate(contenders, rounds);
  return [atMost(2, 'A statement through the gateway, against a direct connection', relayed.ms, direct.ms)];
}
