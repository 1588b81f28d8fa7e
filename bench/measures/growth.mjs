// How goldstage's own cost grows with the suite, the schema and a dump.
import { rebateProject, timedProject } from '../goldstage.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';

const MEMORY_LIMIT_MB = 1500;

/** Every tenth case makes the small suite, so that both have cases of the same sizes. */
export async function cases({ everyCase, rounds }) {
  const many = everyCase.slice(0, 4000);
  const few = many.filter((_, index) => index % 10 === 0);
  const [large, small] = [many, few].map((chosen) => rebateProject('sql', chosen));
  const weighed = (made) => () => made.time([], { weigh: true });
  const { a, b } = await alternate({ a: weighed(large), b: weighed(small) }, rounds);
  return [
    atMost(1.15, 'Time per case, 4,000 cases against 400', a.ms / many.length, b.ms / few.length),
    atMost(1.5, 'Peak memory, 4,000 cases against 400', a.megabytes, b.megabytes, 'megabytes'),
  ];
}

export async function tables({ cases: chosen, rounds }) {
  const tableAt = (_, index) => `create table unused_${index} (id serial primary key, note text);\n`;
  const moreSchema = Array.from({ length: 500 }, tableAt).join('');
  const [wide, usual] = [rebateProject('sql', chosen, { moreSchema }), rebateProject('sql', chosen)];
  const { a, b } = await alternate({ a: () => wide.time(), b: () => usual.time() }, rounds);
  return [atMost(1.3, 'Time per case with 500 more tables and sequences', a.ms / chosen.length, b.ms / chosen.length)];
}

/** Resolves to a function that times a run in which every `step`th row differs from the golden file; 0 is none. */
function dumpOf(rows) {
  const query = `select n as id, 'article ' || n % 4000 as article, n % 97 as units,
    (n % 1000) * 0.25 + (:step > 0 and n % greatest(:step, 1) = 0)::int as amount from generate_series(1, ${rows}) n`;
  const made = timedProject({
    'schema.sql': 'create table unused ();',
    'cases/dump/suite.ts': `export default { schema: 'schema.sql', run: { sql: ${JSON.stringify(query)} } };`,
    'cases/dump/rows/case.json': { params: { step: 0 } },
  });
  made.cli('--update').exits(0);
  return (step) => {
    made.write({ 'cases/dump/rows/case.json': { params: { step } } });
    return made.time([], { exits: step === 0 ? 0 : 1, weigh: true });
  };
}

export async function dumps({ rounds }) {
  const [large, small] = [dumpOf(1_000_000), dumpOf(100_000)];
  const lines = [];
  let peak = 0;
  for (const [what, step] of Object.entries({ equal: 0, '1% changed': 100, 'all changed': 1 })) {
    const { a, b } = await alternate({ a: () => large(step), b: () => small(step) }, rounds);
    lines.push(atMost(12, `A dump of 1,000,000 rows against 100,000: ${what}`, a.ms, b.ms));
    peak = Math.max(peak, a.megabytes);
  }
  return [...lines, atMost(1, 'Peak memory for 1,000,000 rows, against the limit', peak, MEMORY_LIMIT_MB, 'megabytes')];
}
