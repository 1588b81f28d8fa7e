import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: 'cases/adopted/schema.sql',
  run: { sql: 'call charge(:account)' },
  network: [],

  stages: 'auto',
  result: {
    fees: { changesTo: 'fees' },
  },

  export: (take, params) => {
    take('accounts', 'id = $1', [params.account]);
  },
  mask: {
    'accounts.kind': 'keep',
  },
});
