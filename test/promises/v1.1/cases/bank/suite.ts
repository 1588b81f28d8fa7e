import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { defineSuite } from 'goldstage';

let rates: Server;

export default defineSuite({
  now: '2024-03-15T22:30:00Z',
  network: [],
  async setup({ fixturesDir }) {
    const reply = readFileSync(join(fixturesDir, 'files/rates.json'));
    rates = createServer((_, response) => response.end(reply)).listen(0, '127.0.0.1');
    await once(rates, 'listening');
    process.env.RATES_PORT = String((rates.address() as AddressInfo).port);
  },
  run: { command: ['python3', 'tools/pay.py'], clock: 'frozen' },
  teardown: () => rates.close(),
  files: { bank: 'outbox/bank-*.csv', seal: 'outbox/seal.bin', rejects: 'outbox/rejects-*.csv' },
});
