import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from 'node:test';
import { cliPath, packageRoot, project } from '../support/project.mjs';
import { needs, programPath } from '../support/server.mjs';
import { production } from './support.mjs';

test('the guide runs as written, and prints what it shows', needs('postgres', 'psql', 'sh', 'perl'), async () => {
  const guide = readFileSync(join(packageRoot, 'docs', 'production-bug-to-case.md'), 'utf8');
  const launcher = 'node_modules/.bin/goldstage';
  const app = project({ 'package.json': {}, [launcher]: `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n` });
  chmodSync(app.path(launcher), 0o755);
  app.env.PRODUCTION_URL = (await production('')).url;
  app.env.PATH = `${dirname(programPath('psql'))}${delimiter}${process.env.PATH}`;
  app.env.npm_config_offline = 'true';
  let [printed, codes] = ['', ''];
  for (const [, language, block] of guide.matchAll(/^```(\w+)\n(.*?)\n```$/gms)) {
    if (language === 'sh') {
      printed = app.exec('sh', '-c', `(set -e\n${block}\n) 2>&1; echo $?`);
      codes += printed.at(-2);
    } else assert.ok(printed.includes(block), `expected:\n${block}\nin:\n${printed}`);
  }
  assert.equal(codes, '0010010');
});
