// Each driver runs one script on a plain server and through goldstage. The transcripts must be equal.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { project, suite } from '../support/project.mjs';
import { needsServer, plainServer, programPath } from '../support/server.mjs';
import { jdbc, pdo, pythonWith } from './drivers.mjs';

function python(script, modules) {
  const { program, skip } = pythonWith(modules);
  return { command: [program, script], skip };
}

const CLIENTS = {
  psql: { command: ['sh', '-c', '"$0" --no-psqlrc --echo-all --file psql.sql 2>&1', programPath('psql')] },
  pg: { command: [process.execPath, 'pg.mjs'] },
  'postgres-js': { command: [process.execPath, 'postgres-js.mjs'] },
  psycopg: python('with_psycopg.py', 'psycopg'),
  asyncpg: python('with_asyncpg.py', 'asyncpg'),
  sqlalchemy: python('with_sqlalchemy.py', 'sqlalchemy, psycopg2'),
  pdo: { command: ['php', 'pdo.php'], skip: pdo.skip },
  jdbc: { command: ['java', '-XX:TieredStopAtLevel=1', '-cp', jdbc.jar, 'Jdbc.java'], skip: jdbc.skip },
};

const WAYS = {
  'in the fast mode': { flags: ['--engine', 'local'], isolation: 'transaction' },
  'in a database of its own': { flags: ['--engine', 'local', '--isolation', 'database'], isolation: 'database' },
  'on the embedded engine': { flags: ['--engine', 'embedded', '--jobs', '1'], isolation: 'transaction' },
};

function projectOf(clients) {
  const folder = new URL('scripts/', import.meta.url);
  const scripts = readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder))]);
  const made = project(Object.fromEntries(scripts), { packages: ['postgres', 'pg-copy-streams'] });
  for (const [name, { command }] of clients) {
    made.write({
      [`cases/${name}/suite.ts`]: suite(`schema: 'schema.sql', run: { command: ${JSON.stringify(command)} }`),
      [`cases/${name}/script/case.json`]: {},
    });
  }
  return made;
}

test('real clients cannot tell goldstage from a plain server', needsServer, async (t) => {
  const installed = Object.entries(CLIENTS).filter(([, { skip }]) => !skip);
  const bank = projectOf(installed);
  const server = await plainServer();
  const plain = new Map();
  for (const [name, { command }] of installed) {
    const transcript = bank.with({ env: server.createDatabase(bank.read('schema.sql')).env }).exec(...command);
    assert.match(transcript, /duplicate key.*it looks like fraud.*foreign key.*\nfinished\n$/s, name);
    plain.set(name, transcript);
  }

  for (const [way, { flags, isolation }] of Object.entries(WAYS)) {
    const outcome = bank.run('--update', ...flags);
    for (const [name, { skip }] of Object.entries(CLIENTS)) {
      await t.test(`${name} ${way}`, { skip }, () => {
        const entry = outcome.case(`${name}/script`);
        assert.equal(entry.status, 'pass', outcome.message(entry.id));
        assert.equal(bank.read(`golden/${entry.id}.txt`), plain.get(name));
        assert.equal(entry.isolation, isolation);
      });
    }
    if (bank.exists('golden')) bank.remove('golden');
  }
});
