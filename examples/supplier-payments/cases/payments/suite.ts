import { join } from 'node:path';
import { defineSuite } from 'goldstage';
import { type RatesService, startRatesService } from './rates-service.js';

let rates: RatesService | undefined;

export default defineSuite({
  schema: 'schema.sql',
  async setup({ fixturesDir }) {
    rates = await startRatesService(join(fixturesDir, 'files'));
    process.env.RATES_URL = rates.url;
  },
  run: { command: 'python3 pay_suppliers.py', clock: 'frozen' },
  teardown: () => rates?.stop(),
  network: [],
  result: { payments: 'table payments' },
  files: { bank: 'outbox/bank-*.csv' },
  invariants: {
    'no supplier on hold is paid': `
      select i.number from payments p
      join invoices i on i.number = p.invoice_number
      join suppliers s on s.id = i.supplier_id
      where s.on_hold`,
  },
});
