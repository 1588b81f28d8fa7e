import assert from 'node:assert/strict';
import { delimiter, dirname } from 'node:path';
import { test } from 'node:test';
import { followGuide } from '../support/guide.mjs';
import { needs, programPath } from '../support/server.mjs';
import { production } from './support.mjs';

test('the guide runs as written, and prints what it shows', needs('postgres', 'psql', 'sh', 'perl'), async () => {
  const env = {
    PRODUCTION_URL: (await production('')).url,
    PATH: `${dirname(programPath('psql'))}${delimiter}${process.env.PATH}`,
  };
  assert.equal(followGuide('production-bug-to-case.md', env), '0010010');
});
