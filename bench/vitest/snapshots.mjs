// Stands in for goldstage/test-mode under Vitest, and compares what was dumped with goldstage's files.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

const dumps = new Map();
export const TestMode = { dump: (stage, rows) => dumps.set(stage, rows) };

function table(rows) {
  if (rows.length === 0) return '[]\n';
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(' | ')}\n`).join('');
}

export function readFixture(root, name, tableName) {
  const [, header, body] = /^(.*?)\n(.*)$/s.exec(
    readFileSync(`${root}/cases/rebate/${name}/fixtures/${tableName}.copy`),
  );
  return { columns: header.split('\t'), body };
}

export async function matchSnapshots(root, name, resultRows) {
  for (const stage of ['offsets', 'months']) {
    await expect(table(dumps.get(stage))).toMatchFileSnapshot(`${root}/cases/rebate/${name}/expected/${stage}.txt`);
  }
  dumps.clear();
  await expect(`## rebate\n${table(resultRows)}`).toMatchFileSnapshot(`${root}/golden/rebate/${name}.txt`);
}
