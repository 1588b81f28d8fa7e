import { randomUUID } from 'node:crypto';
import { defineSuite } from 'goldstage';
import { TestMode } from 'goldstage/test-mode';

export default defineSuite({
  schema: { files: ['db/1_tables.sql'], skip: [/create table fines/] },
  isolation: 'database',
  settings: { TimeZone: 'Asia/Tokyo' },
  env: ({ database }) => ({ SHELF_DATABASE: database }),
  skip: ['print-labels'],
  setup: ({ db }) => db.query("update books set title = upper(title)"),
  async run({ db, data, now }) {
    const token = randomUUID();
    TestMode.dump('mode', { skips: TestMode.skips('print-labels'), active: TestMode.active });
    TestMode.dump('noise', () => [{ token, weight: 0.1 + 0.2, seen: Math.random(), log: `${process.pid} ms` }]);
    TestMode.dump('cells', [{ token, at: now, tags: ['a', 1], none: undefined }]);
    await db.query('delete from books where id = $1', [data.books.fiasco.id]);
    return process.env.SHELF_DATABASE === process.env.PGDATABASE;
  },
  stages: { doomed: { beforeStatement: /^delete/, query: 'select title, author_id from books order by title desc' } },
  result: { local: 'select now()', note: ({ returned }) => `## not a section\n${returned}` },
  invariants: { 'a book is left': async ({ db }) => (await db.query('table books')).rowCount === 1 },
  compare: {
    '*': { relabel: ['token'] },
    noise: { tolerance: { weight: 0.001 }, omit: ['seen'], scrub: [[/\d+ ms/, 'N ms']] },
    doomed: { ordered: true, key: ['title'] },
  },
});
