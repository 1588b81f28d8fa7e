// Whatever breaks under a case costs that case, names the cause, and blesses nothing of it.
import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import glob from 'fast-glob';
import { needs } from '../support/programs.mjs';
import { cases, project, suite } from '../support/project.mjs';

const FINE = '## items\nid\n1\n';

/** Runs each `[code, kind, message]` as a case, with a sound case after it. */
function expectErrors(mishaps, { timeoutMs = 60_000, env } = {}, ...flags) {
  const params = mishaps.flatMap(([code], at) => [
    [`${at}-bad`, { code }],
    [`${at}-fine`, { code: '' }],
  ]);
  const shop = project(
    {
      'schema.sql': 'create table items (id serial)',
      'cases/s/suite.ts': suite(
        `schema: 'schema.sql', timeoutMs: ${timeoutMs}, result: { items: 'table items' },
        async run({ db, params }) {
          await db.query('insert into items default values');
          if (params.code) TestMode.dump('reached', 'yes');
          await (async () => {}).constructor('db', 'TestMode', 'require', params.code)(db, TestMode, require);
        }`,
      ),
      ...cases('s', Object.fromEntries(params)),
    },
    { env },
  );
  const outcome = shop.run('--update', '--jobs', '1', ...flags).exits(2);
  mishaps.forEach(([code, kind, message], at) => {
    const { problems, stages } = outcome.case(`s/${at}-bad`);
    assert.deepEqual([problems[0].kind, stages[0]], [kind, 'reached'], code);
    assert.match(problems[0].message, message);
  });
  assert.deepEqual(shop.files('golden'), Object.fromEntries(mishaps.map((_, at) => [`golden/s/${at}-fine.txt`, FINE])));
  assert.deepEqual(
    Object.keys(shop.files('cases')).filter((file) => file.includes('expected')),
    [],
  );
  return outcome;
}

test('an algorithm that exits, crashes or runs out of memory', () => {
  expectErrors(
    [
      ['process.exit(0)', 'exception', /process\.exit\(0\)/],
      ["process.kill(process.pid, 'SIGSEGV'); for (;;);", 'exception', /SIGSEGV/],
      [
        "Promise.reject(new Error('forgotten')); await db.query('select pg_sleep(0.1)')",
        'exception',
        /Unhandled rejection: forgotten/,
      ],
      ['for (const all = []; ; ) all.push(Array(1e5).fill(0.5));', 'exception', /out of memory/],
      ['const ring = {}; ring.next = ring; TestMode.dump("ring", ring)', 'setup', /next.*(cycl|circular)/i],
    ],
    { env: { NODE_OPTIONS: '--max-old-space-size=200' } },
  );
});

test('an endless loop in JavaScript, in SQL, or of output', () => {
  const outcome = expectErrors(
    [
      ['for (;;);', 'timeout', /No end after 1500 ms/],
      ["await db.query('do $$ begin loop end loop; end $$')", 'timeout', /No end.*loop end loop/s],
      ["for (;;) await new Promise((next) => process.stdout.write('x'.repeat(1e5), next));", 'timeout', /No end/],
    ],
    { timeoutMs: 1500 },
  );
  assert.ok(outcome.output.length < 30_000, `${outcome.output.length} characters were printed`);
});

test('dumps without end meet the limit before the memory ends', () => {
  expectErrors(
    [["const text = 'x'.repeat(1e7); for (;;) TestMode.dump('flood', text);", 'setup', /Stage "flood".*limit/]],
    { env: { NODE_OPTIONS: '--max-old-space-size=1000' } },
  );
});

test('a backend or the whole server that dies', needs('postgres'), () => {
  const backend = "(await db.query('select pg_backend_pid() as pid')).rows[0].pid";
  const postmaster = `Number(require('child_process').execSync('ps -o ppid= -p ' + ${backend}))`;
  const killing = (pid) => `process.kill(${pid}, 'SIGKILL'); await db.query('select pg_sleep(5)')`;
  const lost = /session ended|lost|terminat/i;
  expectErrors(
    [
      [killing(backend), 'exception', lost],
      [killing(postmaster), 'exception', lost],
    ],
    {},
    '--engine',
    'local',
  );
});

test('a cache that is ruined, cut short or from elsewhere only costs time; two runs may fill it at once', async () => {
  const shop = project(
    {
      'schema.sql': 'create table items (id int)',
      'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'table items' }`),
      'cases/s/a/fixtures/items.csv': 'id\n1\n',
      'golden/s/a.txt': 'id\n1\n',
    },
    { sharedCache: false },
  );
  for (const run of [shop.start(), shop.start()]) (await run.finished).exits(0);
  const files = glob.sync('.goldstage/**/*.cache', { cwd: shop.root, absolute: true });
  assert.ok(files.length > 0);
  for (const [at, file] of files.entries()) {
    if (process.platform !== 'win32') assert.equal(statSync(file).mode & 0o077, 0);
    writeFileSync(file, at % 2 ? 'junk' : readFileSync(file).subarray(0, -1));
  }
  shop.run().exits(0);
  shop.remove('.goldstage').write({ '.goldstage': 'a file where nothing can be stored' }).run().exits(0);
});
