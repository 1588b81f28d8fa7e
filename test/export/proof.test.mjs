import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findCulprits } from '../../dist/commands/export/proof/find-culprits.js';
import { project, suite } from '../support/project.mjs';
import { needsServer } from '../support/server.mjs';
import { production } from './support.mjs';

const SCHEMA = `create table parcel (id int primary key, sender text, street text, ref text, speed text, zone text, grams int, sent date, extra jsonb);
  create table sender (name text, credit int); create table ranked (place serial, sender text);`;
const ROWS = `insert into sender values ('Orla Wexford', 1), ('Sean Kinsale', 2), ('Aoife Tralee', 4);
  insert into parcel values
  (1, 'Orla Wexford', '12 Quay Road', '500123', 'EXPRESS', 'EU', 100, '2024-01-05', '{"care": "fragile", "by": "Orla Wexford"}'),
  (2, 'Sean Kinsale', '7 Mill Lane', '500124', 'SLOW', 'US', 200, '2024-02-06', '{"care": "none", "by": "Sean Kinsale"}'),
  (3, 'Aoife Tralee', '100 High Street', '500125', 'SLOW', 'EU', 12, '2024-03-07', '{"care": "none"}');`;

let source;
async function exporting(keys, ...args) {
  source ??= await production(SCHEMA + ROWS);
  const plan = `export: (take) => { take('parcel'); take('sender'); }`;
  const app = project({ 'schema.sql': SCHEMA, 'cases/s/suite.ts': suite(`schema: 'schema.sql', ${plan}, ${keys}`) });
  const outcome = app.cli('export', 's/a', '--from', source.url, ...args).omits(/Wexford|Kinsale|Tralee/);
  assert.ok(app.exists('cases/s/a/fixtures/parcel.copy'));
  assert.doesNotMatch(JSON.stringify(app.files('cases', '.goldstage')), /Wexford|Kinsale|Tralee/);
  return outcome;
}
const advice = ({ stdout }) => stdout.match(/'.*': 'keep'/g);

test('no alarm where masking changes only text, order, or what a rule was told to', needsServer, async () => {
  const outcome = await exporting(`
    mask: { 'parcel.sent': 'shift', 'parcel.zone': 'null', 'parcel.sender': 'name' },
    compare: { ranked: { ordered: true }, tokens: { relabel: ['ref'] } },
    async run({ db }) {
      await db.query('insert into ranked (sender) select sender from parcel order by sender');
      const { rows } = await db.query('select * from parcel order by sender');
      for (const row of rows) TestMode.dump('for ' + row.sender, row.sender + ' of ' + row.street + ' owes ' + row.grams);
      TestMode.dump('by sender', Object.fromEntries(rows.map((row) => [row.sender.toUpperCase(), { row }])));
    },
    result: {
      ranked: 'select * from ranked order by sender',
      tokens: 'select ref, id from parcel',
      all: 'select *, ref::int as number, md5(sender)::uuid, left(sender, 1), upper(substr(sender, 2, 6)), reverse(sender) from parcel',
      joined: "select string_agg(sender, ', ' order by sender), sum(credit) from parcel join sender on name = sender",
    }`);
  outcome.exits(0).prints('The unmasked rows give the same outcome.');
});

test('every guilty column, JSON path and param is found, and no innocent one', needsServer, async () => {
  const price = `select sum(credit * case when speed = 'EXPRESS' then 3 else 1 end + case when extra->>'care' = 'fragile' then 50 else 0 end
    + case when :mode = 'gross' then 1000 else 0 end) as price, random() from parcel join sender on name = sender`;
  const outcome = await exporting(`run: { sql: ${JSON.stringify(price)} }`, '--param', 'mode=gross');
  outcome.exits(1).prints('the result, column price');
  assert.deepEqual(advice(outcome), ["'parcel.speed': 'keep'", "'parcel.extra.care': 'keep'", "'params.mode': 'keep'"]);
});

test('a changed verdict counts, though no number changes', needsServer, async () => {
  const verdict = "select case zone when 'EU' then 'accepted' else 'duty' end from parcel";
  assert.deepEqual(advice((await exporting(`run: { sql: "${verdict}" }`)).exits(1)), ["'parcel.zone': 'keep'"]);
});

test('so it does among many pseudonyms, inside a text, and in one letter', needsServer, async () => {
  const crowd = `insert into sender select initcap(translate(md5(n::text), '0123456789', 'ghlmnorstu')), 0 from generate_series(1, 300) n;`;
  const { url } = await production(SCHEMA + ROWS + crowd);
  const verdicts = [
    "case zone when 'EU' then 'accepted' else 'rejected' end",
    "sender || case zone when 'EU' then ' is a fan' else '' end",
  ];
  for (const verdict of verdicts) {
    const outcome = await exporting(`run: { sql: "select ${verdict} from parcel where id = 1" }`, '--from', url);
    assert.deepEqual(advice(outcome.exits(1)), ["'parcel.zone': 'keep'"]);
  }
  const flag = await exporting(
    `run: { sql: "select case zone when 'EU' then 'Y' else 'N' end from parcel where id = 1" }`,
  );
  assert.deepEqual(advice(flag.exits(1)), ["'parcel.zone': 'keep'"]);
  const cuts = 'select name, left(name, 1), left(name, 2), substr(name, 3, 3), right(name, 4) from sender';
  (await exporting(`run: { sql: "${cuts}" }`, '--from', url)).exits(0);
});

test('an algorithm that varies by itself is not blamed on masking', needsServer, async () => {
  const outcome = await exporting(`run: { sql: 'select sender, random(), clock_timestamp() from parcel' }`);
  outcome.exits(0).prints('varies from run to run');
});

const failing = (condition) => `async run({ db }) {
  const [row] = (await db.query("select sender, grams from parcel where ${condition}")).rows;
  if (row) { console.log(row.sender); await db.query('select $1::text::int', [row.sender]); }
  return 'fine';
}`;

test('a bug that masking hides is reported, without a word from the unmasked run', needsServer, async () => {
  const outcome = await exporting(failing("speed = 'EXPRESS'"));
  assert.deepEqual(advice(outcome.exits(1).prints('how the run ends')), ["'parcel.speed': 'keep'"]);
});

test('a bug that survives masking is shown as the masked case gives it', needsServer, async () => {
  const outcome = await exporting(failing('grams = 100'));
  outcome.exits(2).prints(/does not finish.*invalid input syntax.*The unmasked rows give the same outcome/s);
});

async function search(suspects, isEnough) {
  let runs = 0;
  const culprits = await findCulprits(suspects, async (kept) => {
    runs++;
    return isEnough((unit) => kept.includes(unit));
  });
  return { culprits, runs };
}
const innocent = Array.from({ length: 200 }, (_, at) => ({ units: [`c${at}`], likely: false }));

test('the search takes few runs among many columns, and sees through columns that join', async () => {
  const sharing = { units: ['left', 'right', 'guilty'], likely: false };
  const hidden = await search(
    [...innocent, sharing],
    (has) => has('c17') && has('guilty') && has('left') === has('right'),
  );
  assert.deepEqual(hidden.culprits, ['c17', 'guilty']);
  assert.ok(hidden.runs < 40, `${hidden.runs} runs`);

  const codes = ['currency', 'country', 'zone', 'language', 'unit'];
  const likely = codes.map((code) => ({ units: [code], likely: true }));
  const plain = await search([...innocent, ...likely], (has) => codes.slice(0, 4).every(has));
  assert.deepEqual(plain, { culprits: codes.slice(0, 4), runs: 6 });
  assert.deepEqual((await search(likely, () => false)).culprits, []);
});

test('the runs share no cache, and what the unmasked ones leave is wiped or named', needsServer, async () => {
  source ??= await production(SCHEMA + ROWS);
  const app = project({
    'schema.sql': SCHEMA,
    'tmp/.keep': '',
    'out/bank.txt': 'from before',
    'cases/s/suite.ts': suite(
      `schema: 'schema.sql', export: (take) => take('parcel'), files: { bank: 'out/bank.txt' },
      async run({ db, workDir }) {
        const cache = tmpdir() + '/parcels.json';
        if (!existsSync(cache)) writeFileSync(cache, JSON.stringify((await db.query('table parcel')).rows));
        rows ??= JSON.parse(readFileSync(cache, 'utf8'));
        for (const file of ['out/bank.txt', workDir + '/draft.txt']) writeFileSync(file, rows[0].sender);
        execSync('cat out/bank.txt >> out/audit.log; test -f out/once.txt || cp out/bank.txt out/once.txt');
        return rows.filter(({ speed }) => speed === 'SLOW').length;
      },
      result: { slow: ({ returned }) => returned }`,
      `import { existsSync, readFileSync, writeFileSync } from 'node:fs';
      import { execSync } from 'node:child_process';
      import { tmpdir } from 'node:os';
      let rows;`,
    ),
    'cases/s/a/case.json': '{\n  // month end\n  "tags": ["slow"],\n}\n',
  });
  const exported = app.with({ env: { TMPDIR: app.path('tmp') } }).cli('export', 's/a', '--from', source.url, '--force');
  assert.deepEqual(advice(exported.exits(1)), ["'parcel.speed': 'keep'"]);
  exported.prints(/may hold clear values.*\n {2}out\/audit\.log\n.*Only the masked run.*\n {2}out\/once\.txt\n[^ ]/);
  const files = Object.entries(app.files('out', 'tmp', 'cases', '.goldstage'));
  assert.deepEqual(
    files.filter(([, text]) => text.includes('Wexford')).map(([file]) => file),
    ['out/audit.log'],
  );
  assert.equal(app.read('out/bank.txt'), 'from before');
  assert.match(app.read('cases/s/a/case.json'), /month end.*"now"/s);
});
