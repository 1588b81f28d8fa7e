import assert from 'node:assert/strict';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cliPath, packageRoot, project } from './project.mjs';

/**
 * Runs the `sh` blocks of a page under docs/ in an empty project. Any other block must be in what the last one printed.
 * Returns their exit codes, as digits.
 */
export function followGuide(page, env = {}) {
  const guide = readFileSync(join(packageRoot, 'docs', page), 'utf8');
  const launcher = 'node_modules/.bin/goldstage';
  const files = { 'package.json': {}, [launcher]: `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n` };
  const app = project(files, { env: { ...env, npm_config_offline: 'true' } });
  chmodSync(app.path(launcher), 0o755);
  let [printed, codes] = ['', ''];
  for (const [, language, block] of guide.matchAll(/^```(\w+)\n(.*?)\n```$/gms)) {
    if (language === 'sh') {
      printed = app.exec('sh', '-c', `(set -e\n${block}\n) 2>&1; echo $?`);
      codes += printed.at(-2);
    } else assert.ok(printed.includes(block), `expected:\n${block}\nin:\n${printed}`);
  }
  return codes;
}
