import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { test } from 'node:test';
import glob from 'fast-glob';
import { followGuide } from '../support/guide.mjs';
import { packedFiles } from '../support/package.mjs';
import { needs } from '../support/programs.mjs';
import { packageRoot } from '../support/project.mjs';
import { plainServer } from '../support/server.mjs';

test(
  'the ten-minute guide runs as written, and prints what it shows',
  needs('sh', 'sed', 'postgres', 'psql', 'pg_dump'),
  async () => {
    const { url } = (await plainServer()).createDatabase();
    assert.equal(followGuide('ten-minutes.md', { SOURCE_URL: url }), '000010');
  },
);

const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/^#+ |[^\w -]/g, '')
    .replaceAll(' ', '-');

const read = (file) => readFileSync(join(packageRoot, file), 'utf8');

/** The links of these pages that lead to none of `files`, or to no heading there. */
function deadLinks(pages, files) {
  const isAlive = (page, [, file, anchor]) => {
    const target = file ? posix.join(posix.dirname(page), file) : page;
    if (!files.includes(target)) return false;
    return (
      !anchor ||
      read(target)
        .match(/^#+ .*/gm)
        .map(anchorOf)
        .includes(anchor)
    );
  };
  return pages.flatMap((page) => {
    const links = [...read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)];
    return links.filter((link) => !isAlive(page, link)).map(([link]) => `${page}: ${link}`);
  });
}

test('every link in the shipped docs leads to a shipped file, and to a heading in it', () => {
  const files = packedFiles();
  const pages = files.filter((file) => file.endsWith('.md'));
  assert.ok(pages.includes('docs/reference.md'));
  assert.deepEqual(deadLinks(pages, files), []);
});

test("every link in the repository's other pages leads to a file", () => {
  const files = glob.sync('{cases,docs,examples,src}/**', { cwd: packageRoot });
  const pages = files.filter((file) => file.endsWith('README.md'));
  assert.deepEqual(deadLinks(pages, files), []);
});
