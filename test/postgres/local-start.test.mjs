// The local engine on machines that make it hard to start.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { openEngine } from '../../dist/postgres/open-engine.js';
import { project, suite } from '../support/project.mjs';
import { scratchDir } from '../support/scratch.mjs';
import { needs } from '../support/server.mjs';

test('it starts where TMPDIR is too long for a socket', needs('postgres'), () => {
  const shop = project({
    'schema.sql': 'create table t (n int)',
    'cases/s/suite.ts': suite(`schema: 'schema.sql', run: { sql: 'table t' }`),
    'cases/s/a/case.json': {},
    'no-memory.cjs': "require('node:fs').statfsSync = () => ({ bavail: 0, bsize: 0 });",
  });
  const TMPDIR = join(shop.root, `a,${'long'.repeat(20)}`);
  mkdirSync(TMPDIR);
  const env = { TMPDIR, GOLDSTAGE_ENGINE: 'local', NODE_OPTIONS: `--require ${join(shop.root, 'no-memory.cjs')}` };
  shop.with({ env }).run('--update').exits(0).prints('local');
});

test('auto turns to PGlite where initdb fails', { skip: process.platform === 'win32' }, async () => {
  const bin = scratchDir();
  chmodSync(bin, 0o755);
  writeFileSync(join(bin, 'postgres'), '#!/bin/sh\necho "postgres (PostgreSQL) 16.1"\nexit 0\n', { mode: 0o755 });
  writeFileSync(join(bin, 'initdb'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  const request = { major: null, cacheDir: scratchDir(), environment: { GOLDSTAGE_PG_BIN: bin } };
  for (const [kind, opened] of Object.entries({ auto: 'embedded', local: 'local' })) {
    const engine = await openEngine({ ...request, choice: { kind } });
    await engine.close();
    assert.equal(engine.kind, opened);
  }
});
