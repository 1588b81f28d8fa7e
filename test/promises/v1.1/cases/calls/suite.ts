import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: 'stock/schema.sql',
  async run({ db }) {
    await db.query('select share(7, 2), share(3.0)');
    await db.query('select countdown(3)');
    return db.query('select countdown(-1)').catch((error) => error.message);
  },
  stages: { shares: { calls: 'share(integer, integer)' }, countdowns: { calls: 'countdown' } },
});
