import { defineSuite } from 'goldstage';

export default defineSuite({
  schema: 'db',
  now: '2024-03-01T06:00:00Z',
  network: [],
  run: { sql: 'call bill(:customer)' },
  stages: { '*': { except: ['audit_log'] }, prices: { calls: 'price' } },
  result: { bills: { changesTo: 'bills' } },
  sequences: { document_numbers: ['bills.id', 'reminders.id'] },
  dateOrder: 'dmy',
  export: (take, { customer }) =>
    take('customers', 'id = $1', [customer], {
      children: [{ table: 'readings', where: 'day > $1', args: ['2024-01-31'] }],
      childrenOfParents: [{ table: 'rates', by: ['plan_id'] }],
    }),
});
