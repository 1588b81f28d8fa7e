import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import glob from 'fast-glob';
import { followGuide } from '../support/guide.mjs';
import { needs } from '../support/programs.mjs';
import { packageRoot } from '../support/project.mjs';

test('the ten-minute guide runs as written, and prints what it shows', needs('sh', 'sed'), () => {
  assert.equal(followGuide('ten-minutes.md'), '000010');
});

test('every link in the docs leads to a file, and to a heading in it', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, '')
      .replaceAll(' ', '-');
  for (const page of glob.sync(['README.md', '{docs,cases}/*.md'], { cwd: packageRoot, absolute: true })) {
    for (const [link, file, anchor] of readFileSync(page, 'utf8').matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(target), `${page}: ${link}`);
      if (anchor)
        assert.ok(
          readFileSync(target, 'utf8')
            .match(/^#+ .*/gm)
            .map(anchorOf)
            .includes(anchor),
          `${page}: ${link}`,
        );
    }
  }
});
