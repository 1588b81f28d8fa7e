import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { cases, packageRoot, project, suite } from '../support/project.mjs';

const shop = project({ 'cases/s/suite.ts': suite("run: () => 'ok'"), ...cases('s', { a: {}, b: {} }) });

test('every command has help with an example, and the reference names it and its flags', () => {
  const reference = readFileSync(join(packageRoot, 'docs/reference.md'), 'utf8');
  const { stdout } = shop.cli('--help').exits(0).prints('--update');
  const commands = Array.from(stdout.matchAll(/^ {2}(\w+) \[options\]/gm), ([, name]) => name);
  assert.ok(commands.includes('run') && commands.includes('init'));
  for (const name of commands) {
    const help = shop
      .cli(name, '--help')
      .exits(0)
      .prints(/Examples?:[\s\S]*goldstage/);
    const flags = Array.from(help.stdout.matchAll(/^ {2}(?:-\w, )?(--[a-z-]+)/gm), ([, flag]) => flag);
    for (const word of [`\`${name}`, ...flags]) assert.ok(reference.includes(word), `the reference lacks ${word}`);
  }
});

test('--version is that of the package', () => {
  const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  assert.equal(shop.cli('--version').exits(0).stdout, `${version}\n`);
});

test('--list prints ids alone, from anywhere in the project or outside it', () => {
  assert.equal(shop.cli('--list').exits(0).stdout, 's/a\ns/b\n');
  assert.equal(shop.with({ cwd: 'cases/s/b' }).cli('run', '.', '--list').stdout, 's/b\n');
  assert.equal(project().cli('--list', '--root', shop.root).stdout, 's/a\ns/b\n');
});

test('a command that cannot start exits with 3 and says why', () => {
  const refusals = [
    [['--updat'], 'Did you mean --update'],
    [['--jobs', '0'], 'whole number'],
    [['--timeout', '5s'], 'whole number'],
    [['--shard', '3/2'], '2/4'],
    [['--engine', 'docker'], 'embedded'],
    [['--json', '--bail'], 'Give a path'],
    [['-u', '--update-stages'], 'cannot be used with'],
    [['--database-url', ''], 'must be a URL'],
    [['--engine', 'embedded', '--database-url', 'postgres://'], 'Give one'],
    [['nothing-like-it'], 'No case matches'],
    [['exprot', 's/new'], 'goldstage export'],
    [['--failed'], 'selects nothing'],
  ];
  for (const [args, cause] of refusals)
    shop
      .cli(...args)
      .exits(3)
      .prints(cause);
  shop
    .with({ env: { GOLDSTAGE_ENGINE: 'docker' } })
    .cli()
    .exits(3)
    .prints('GOLDSTAGE_ENGINE');
  project().cli().exits(3).prints('goldstage init');
});

test('a refusal repeats no password and no escape code', () => {
  shop.cli('--databse-url=postgres://me:hunter2@/db').exits(3).omits('hunter2');
  shop.cli('--database-url', 'user=me password=hunter2').exits(3).omits('hunter2');
  shop.cli('\u001b[2J').exits(3).omits('\u001b');
});
