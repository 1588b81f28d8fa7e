import { randomInt, randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineSuite } from 'goldstage';

export default defineSuite({
  env: ({ workDir }) => ({ LETTERS: join(workDir, 'letters.txt') }),
  run({ params, fixturesDir, workDir }) {
    const token = randomUUID();
    const greeting = readFileSync(join(fixturesDir, 'files/greeting.txt'), 'utf8');
    writeFileSync(process.env.LETTERS!, `${greeting}Your token is ${token}.\nFiled in ${workDir}\n`);
    return { account: params.account, token };
  },
  result: {
    tokens: ({ returned }) => [{ ...returned, reply: { to: returned.token, next: randomUUID() } }],
    order() {
      const id = randomInt(1e9);
      return {
        id,
        lines: [{ id: id + 1, sku: 'MUG', stamp: Math.random() }],
        rates: { EUR: { at: Math.random(), rate: 1 } },
        pair: [Math.random(), 'kept'],
        stamp: Math.random(),
      };
    },
  },
  files: { letter: '$GOLDSTAGE_WORK/letters.txt' },
  compare: {
    '*': { uuids: true },
    order: { relabel: ['$.id', 'lines.id'], omit: ['**.stamp', 'rates.*.at', 'pair.0'] },
  },
});
