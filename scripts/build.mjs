// Compiles runner/ into dist/, unless dist/ was built from these very sources. It builds aside and then swaps in only
// the files that changed, so that dist/ holds nothing stale, a failed build changes nothing, and a goldstage that is
// running from dist/ never meets half a file.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import glob from 'fast-glob';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const TSC = join(root, 'node_modules/typescript-native/bin/tsc');
const SOURCES = ['runner/**', 'package.json', 'tsconfig*.json', 'scripts/build.mjs'];
const ASSETS = '**/*.{css,py,sh}';
const BUILD_ID_FILE = 'build-id.txt';

const filesIn = (dir) => glob.sync('**', { cwd: dir });

function digestOfSources() {
  const hash = createHash('sha256');
  for (const file of glob.sync(SOURCES, { cwd: root }).sort()) {
    const content = fs.readFileSync(join(root, file));
    hash.update(`${file}\0${content.length}\0`).update(content);
  }
  return hash.digest('hex');
}

function isBuilt(buildId) {
  const file = join(dist, BUILD_ID_FILE);
  return fs.existsSync(file) && fs.readFileSync(file, 'utf8') === buildId;
}

function compile(project, outDir) {
  const flags = ['--project', join(root, project), '--outDir', outDir];
  // The compiler's complaints go to standard error, since the output of `npm run regress` may be piped.
  return spawnSync(process.execPath, [TSC, ...flags], { stdio: ['ignore', 2, 2] }).status === 0;
}

function copyAssets(outDir) {
  for (const file of glob.sync(ASSETS, { cwd: join(root, 'runner') })) {
    const copy = join(outDir, file);
    fs.cpSync(join(root, 'runner', file), copy);
    if (file.endsWith('.sh')) fs.chmodSync(copy, 0o755);
  }
}

/** The HTML report's page runs in a browser, and so has other types. */
function build(outDir) {
  if (!compile('runner/report/page/tsconfig.json', outDir)) return false;
  copyAssets(outDir);
  return compile('tsconfig.build.json', outDir);
}

function publish(built, buildId) {
  // The id goes first and comes back last, so that a build that is killed halfway counts as none.
  fs.rmSync(join(dist, BUILD_ID_FILE), { force: true });
  const wanted = new Set(filesIn(built));
  for (const file of wanted) {
    const from = join(built, file);
    const to = join(dist, file);
    const unchanged = fs.existsSync(to) && fs.readFileSync(to).equals(fs.readFileSync(from));
    if (unchanged) continue;
    fs.mkdirSync(dirname(to), { recursive: true });
    fs.renameSync(from, to);
  }
  for (const file of filesIn(dist)) {
    if (!wanted.has(file)) fs.rmSync(join(dist, file), { force: true });
  }
  fs.chmodSync(join(dist, 'cli', 'main.js'), 0o755);
  fs.writeFileSync(join(built, BUILD_ID_FILE), buildId);
  fs.renameSync(join(built, BUILD_ID_FILE), join(dist, BUILD_ID_FILE));
}

const buildId = digestOfSources();
if (!isBuilt(buildId)) {
  // Beside dist/, so that the source maps' relative paths hold in both.
  const aside = fs.mkdtempSync(join(root, '.build-'));
  try {
    if (build(aside)) publish(aside, buildId);
    else process.exitCode = 3;
  } finally {
    fs.rmSync(aside, { recursive: true });
  }
}
